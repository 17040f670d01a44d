import { dot, lowerTriangle, Matrix, range, seededRandom, sum } from "@fedspca/numerics";
import { describe, expect, test } from "vitest";
import { matrixTable } from "../../../../../test/support/in-process.ts";
import { inProcessFederation, loadPrivateData, parseJob, planPrivateReading } from "../../index.ts";
import { epsilonOf, rhoOf } from "./accounting.ts";
import { makeRelease } from "./release.ts";
import { discreteGaussian } from "./sampler.ts";
import { histogramStep, momentsStep } from "./steps.ts";

function seededWords(seed: number) {
  const { uniform } = seededRandom(seed);
  return () => Math.floor(uniform() * 2 ** 32);
}

const meanOf = (values) => sum(values) / values.length;
const varianceOf = (values, mean = meanOf(values)) =>
  sum(values.map((value) => (value - mean) ** 2)) / (values.length - 1);

test("epsilon and rho convert as in Canonne, Kamath and Steinke, and in OpenDP's test", () => {
  expect(epsilonOf(1 / 32, 1e-3)).toBeCloseTo(0.68800246, 7);
  const wanted = [0.00664152, 0.024356, 0.311065, 1.052358];
  for (const [index, epsilon] of [0.5, 1, 4, 8].entries()) expect(rhoOf({ epsilon }) / wanted[index]).toBeCloseTo(1, 5);
  for (const epsilon of [0.001, 1e6]) expect(epsilonOf(rhoOf({ epsilon }), 1e-6) / epsilon).toBeCloseTo(1, 8);
});

test("the sampler has the discrete Gaussian's probabilities, and its variance at a scale beyond 32 bits", () => {
  const word = seededWords(1);
  const draws = range(40_000).map(() => discreteGaussian(4, word));
  const statistic = sum(
    range(25).map((index) => {
      const expected = (draws.length * Math.exp(-((index - 12) ** 2) / 32)) / Math.sqrt(32 * Math.PI);
      return (draws.filter((draw) => draw === index - 12).length - expected) ** 2 / expected;
    }),
  );
  // The 99.9% point of chi-square with 25 degrees of freedom.
  expect(statistic).toBeLessThan(52.6);
  expect(varianceOf(range(10_000).map(() => discreteGaussian(1e11, word))) / 1e22).toBeCloseTo(1, 1);
});

const names = ["x1", "x2", "x3", "x4"];
const bounds = { center: new Float64Array(4), scale: new Float64Array(4).fill(1) };
const publicScaling = Object.fromEntries(names.map((name) => [name, { center: 0, scale: 1 }]));

async function siteOf(rows: Matrix, settings: object, word: () => number) {
  const job = parseJob({ columns: names, publicScaling, epsilon: epsilonOf(0.5, 1e-6), honestSites: 2, ...settings });
  const table = matrixTable(rows);
  const data = await loadPrivateData(table, job, await planPrivateReading(table, job));
  return { name: "site", job, data, minRowsChanged: 0, noise: { sites: 3, word, once: (_reply, make) => make() } };
}

describe("the audit: two of three sites' replies at rho 0.5, with and without a canary row", () => {
  const RUNS = 4000;
  const rows = seededRandom(5).normalMatrix(20, 4);
  const canary = [1e6, -1e6, 1e6, 1e6];
  const outer = (y: number[]) => Matrix.from(5, 5, (i, j) => y[i] * y[j]);
  const clipped = outer([4096, ...canary.map((cell) => Math.sign(cell) * 8192)]);
  const scoring = lowerTriangle(clipped.map((value, i, j) => (i === j ? value : 2 * value)));
  const weight = 16384 ** 2 + 4096 ** 2;
  const variances = lowerTriangle(Matrix.from(5, 5, (i, j) => weight ** 2 / (i === j ? 1 : 2)));

  interface Fault {
    settings?: object;
    seeds?: number[];
    spoil?(total: Float64Array, hasCanary: boolean): void;
  }

  async function passes({ settings = {}, seeds = [1, 2], spoil }: Fault) {
    const [first, second] = seeds.map(seededWords);
    const other = await siteOf(rows.rowRange(10, 20), settings, second);
    const totals = [];
    for (const hasCanary of [false, true]) {
      const own = Matrix.fromRows([...rows.rowRange(0, 10).toArrays(), ...(hasCanary ? [canary] : [])]);
      const site = await siteOf(own, settings, first);
      const runs = [];
      for (const _ of range(RUNS)) {
        const [left, right] = [await momentsStep.run(site, bounds), await momentsStep.run(other, bounds)];
        const total = left.moments.map((value, entry) => value + right.moments[entry]);
        spoil?.(total, hasCanary);
        runs.push(total);
      }
      totals.push(runs);
    }
    const [without, withIt] = totals.map((runs) => runs.map((total) => dot(scoring, total)));
    const distance = (meanOf(withIt) - meanOf(without)) / Math.sqrt(varianceOf(without));
    const ratios = [...variances].map(
      (variance, entry) => varianceOf(totals[0].map((total) => total[entry])) / variance,
    );
    return [distance, ...ratios].every((ratio) => Math.abs(ratio - 1) <= 0.12);
  }

  test("passes", async () => {
    expect(await passes({})).toBe(true);
  });

  const unclipped = lowerTriangle(outer([4096, ...canary.map((cell) => Math.sign(cell) * 5 * 8192)]).minus(clipped));
  test.each([
    ["10% less noise", { settings: { epsilon: epsilonOf(0.5 / 0.81, 1e-6) } }],
    ["shares sized for all three sites", { settings: { honestSites: 3 } }],
    [
      "no clipping of a row's length",
      { spoil: (total, hasCanary) => hasCanary && total.set(total.map((value, entry) => value + unclipped[entry])) },
    ],
    ["a noiseless count", { spoil: (total, hasCanary) => total.set([(20 + Number(hasCanary)) * 4096 ** 2]) }],
    ["sites that share a random stream", { seeds: [1, 1] }],
  ] as [string, Fault][])("fails with %s", async (_, fault) => {
    expect(await passes(fault)).toBe(false);
  });
});

test("one row moves each column's histogram by one, under noise that pays for all columns", async () => {
  const rows = seededRandom(1).normalMatrix(30, 4);
  const reply = async (own: Matrix, pass: number) =>
    (
      await histogramStep.run(await siteOf(own, { publicScaling: undefined, epsilon: 1 }, seededWords(3)), {
        ...bounds,
        pass,
      })
    ).counts;
  for (const pass of [0, 1]) {
    const [before, after] = [
      await reply(rows, pass),
      await reply(Matrix.fromRows([...rows.toArrays(), [1e300, -1e300, 0, 1]]), pass),
    ];
    expect([...after.map((count, bin) => count - before[bin]).filter(Boolean)]).toEqual([1, 1, 1, 1]);
    if (pass === 0) expect(varianceOf([...before]) / (4 / (2 * 0.0024356 * 2))).toBeCloseTo(1, 0.5);
  }
});

test("a warning says when the rows are too few to estimate the scaling, which then is far too narrow", async () => {
  const released = async (count: number, settings: object = { publicScaling: undefined }) => {
    const sites = [];
    for (const seed of range(3)) {
      const rows = seededRandom(seed)
        .normalMatrix(count / 3, 4)
        .map((cell) => cell + 6);
      sites.push({ ...(await siteOf(rows, { epsilon: 100, ...settings }, seededWords(seed))), name: `site${seed}` });
    }
    const warnings = [];
    const run = { job: sites[0].job, sites: inProcessFederation(sites), warn: (text) => warnings.push(text) };
    return { scale: meanOf((await makeRelease(run)).bounds.map(({ scale }) => scale)), warnings };
  };
  const [few, many] = [await released(180), await released(900)];
  expect(few.scale).toBeLessThan(0.7);
  expect(few.warnings).toEqual([expect.stringMatching(/too few.*"x1".*--public-scaling/)]);
  expect(many.scale).toBeGreaterThan(0.85);
  expect([...many.warnings, ...(await released(180, {})).warnings]).toEqual([]);
});
