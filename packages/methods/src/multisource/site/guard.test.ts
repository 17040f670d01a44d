import {
  addScaled,
  chiSquareQuantile,
  dot,
  Matrix,
  range,
  seededRandom,
  sum,
  symmetricEigen,
  timesVector,
} from "@fedspca/numerics";
import fc from "fast-check";
import { expect, test } from "vitest";
import { fit, sitesFor } from "../../../../../test/support/in-process.ts";
import { inProcessFederation } from "../../catalogue/in-process.ts";
import { prepare } from "../../preparation/prepare.ts";
import { consistencyFactor, metricOf } from "../estimator/scatter.ts";
import { ReleaseGuard } from "./guard.ts";
import { reweightStep } from "./reweight-step.ts";
import { searchAloneStep, searchSmoothedStep } from "./search-steps.ts";
import { sourcesStep } from "./sources.ts";
import { targetMomentsStep } from "./target-steps.ts";

const ROWS = seededRandom(3).normalMatrix(40, 3);
const IDENTITY = Matrix.identity(3);

/** A coordinator that sends the job's own steps with inputs of its choice, to one site in this process. */
async function curious(guard: number) {
  const { job, sites } = await sitesFor([ROWS], { method: "multisource", scale: "none", reweight: true }, guard);
  const federation = inProcessFederation(sites);
  const run = { job, sites: federation, rounds: () => 0, warn() {}, record() {} };
  const { mean } = await prepare(run, { ownLocation: true });
  const listSources = () => federation.each(sourcesStep, () => ({ axes: 0 }));
  await listSources();
  const sumWithin = async (radius: number, center = new Float64Array(3), whitening = IDENTITY) => {
    const { sums, count } = await federation.sum(targetMomentsStep, { center, whitening, radius });
    return addScaled(sums, center, count);
  };
  return { federation, whole: mean.map((value) => 40 * value), sumWithin, listSources };
}

const KNOWN = ROWS.toArrays();
const isRow = (guess: Float64Array) => KNOWN.some((row) => row.every((value, j) => Math.abs(value - guess[j]) < 1e-6));
const pairsOf = <Item>(items: Item[]) =>
  items.flatMap((left) => items.flatMap((right) => (left === right ? [] : [[left, right]])));
const rowsRebuilt = (sums: Float64Array[]) =>
  pairsOf(sums).filter(([left, right]) => isRow(addScaled(left.slice(), right, -1))).length;

test.each([
  [0, true],
  [3, false],
])("with the guard at %i, growing the target's radius gives a row away: %s", async (guard, leaks) => {
  const { whole, sumWithin, listSources } = await curious(guard);
  const sums = [whole, new Float64Array(3)];
  for (const step of range(75)) {
    sums.push(await sumWithin(0.05 * (step + 1)));
    // Repeating the first step must not wipe the guard's memory.
    await listSources();
  }
  expect(rowsRebuilt(sums) > 0).toBe(leaks);
});

test.each([
  [0, true],
  [3, false],
])("with the guard at %i, two of a source's summaries give away a swapped row: %s", async (guard, leaks) => {
  const { federation } = await curious(guard);
  const [summaries] = await federation.each(searchAloneStep, () => ({ whitening: IDENTITY, sources: 1 }));
  for (const step of range(60)) {
    const stretched = IDENTITY.map((one, j) => one * 1.05 ** (step * (j - 1)));
    const [[changes]] = await federation.each(searchSmoothedStep, () => ({ neighbours: [stretched], smoothing: 1 }));
    summaries.push(...changes);
  }
  // A swap of x for y moves the sum by d = y - x, and the cross-products by yy' - xx' = dm' + md' for their midpoint m.
  const factor = consistencyFactor(0.75, 3) * (1 - 1e-6);
  const products = ({ mean, covariance }) =>
    covariance.map((value, i, j) => (29 * value) / factor + 30 * mean[i] * mean[j]);
  const rebuilt = pairsOf(summaries).map(([before, after]) => {
    const move = after.mean.map((value, j) => 30 * (value - before.mean[j]));
    const pull = timesVector(products(after).minus(products(before)), move);
    const square = dot(move, move);
    return move.map((value, j) => (pull[j] - (value * dot(pull, move)) / (2 * square)) / square + value / 2);
  });
  expect(summaries.length).toBeGreaterThan(1);
  expect(rebuilt.some(isRow)).toBe(leaks);
});

test.each([
  [0, true],
  [3, false],
])("with the guard at %i, a source's subset less one of the target's gives a row away: %s", async (guard, leaks) => {
  const { federation, sumWithin } = await curious(guard);
  const [[{ mean, covariance }]] = await federation.each(searchAloneStep, () => ({ whitening: IDENTITY, sources: 1 }));
  const sums = [mean.map((value) => 30 * value)];
  for (const step of range(100)) sums.push(await sumWithin(1.5 + 0.01 * step, mean, metricOf(covariance).whitening));
  expect(sums.some((other) => rowsRebuilt([sums[0], other]) > 0)).toBe(leaks);
});

/** The reweighted mean, for an ellipsoid about zero that holds so many of them. */
async function reweightedMean(guard: number, inside: number) {
  const { federation, whole } = await curious(guard);
  await federation.each(searchAloneStep, () => ({ whitening: IDENTITY, sources: 1 }));
  const squares = KNOWN.map((row) => dot(row, row)).sort((left, right) => left - right);
  const ask = async (count: number) => {
    const whitening = IDENTITY.scaled(Math.sqrt(chiSquareQuantile(0.975, 3) / squares[count - 1]) * (1 - 1e-6));
    const [[{ mean }]] = await federation.each(reweightStep, () => ({
      fits: [{ center: new Float64Array(3), whitening }],
    }));
    return mean;
  };
  return { whole, mean: await ask(inside), ask };
}

test.each([
  [0, true],
  [3, false],
])("with the guard at %i, reweighting that rejects one row gives it away: %s", async (guard, leaks) => {
  const { whole, mean } = await reweightedMean(guard, 39);
  expect(isRow(addScaled(whole, mean, -39))).toBe(leaks);
});

test("reweighting rests on the rows that the policy judged, however tight the ellipsoid, and is answered once", async () => {
  const { mean, ask } = await reweightedMean(0, 1);
  const nearest = KNOWN.toSorted((left, right) => dot(left, left) - dot(right, right)).slice(0, 27);
  expect(27 * mean[0]).toBeCloseTo(sum(nearest.map((row) => row[0])), 10);
  expect(await ask(35)).toEqual(mean);
});

test("whatever is asked, any two subsets are the same or far apart, the whole and the empty one included", () => {
  fc.assert(
    fc.property(fc.nat(), fc.integer({ min: 3, max: 25 }), fc.integer({ min: 1, max: 6 }), (seed, rows, least) => {
      const random = seededRandom(seed);
      const guard = new ReleaseGuard(rows, least);
      const released = [range(rows), []];
      for (const _ of range(25)) {
        const size = Math.floor(random.uniform() * (rows + 1));
        const fewest = Math.floor(random.uniform() * (size + 1));
        const distances = Float64Array.from(range(rows), (row) => row + 6 * random.uniform());
        const subset = [
          ...guard.admit({ distances, size, fewest, tolerated: 30 * random.uniform(), neededLater: seed % rows }),
        ];
        expect(subset.length).toBeGreaterThanOrEqual(fewest);
        if (!released.some((other) => other.join() === subset.join())) {
          const lacking = (from: number[], other: number[]) => from.filter((row) => !other.includes(row)).length;
          const changes = released.map((other) => Math.max(lacking(subset, other), lacking(other, subset)));
          expect(Math.min(...changes)).toBeGreaterThanOrEqual(least);
        }
        released.push(subset);
      }
    }),
    { seed: 1, numRuns: 60 },
  );
});

test("that holds from one job to the next, and a job that is run again makes the same choices", () => {
  fc.assert(
    fc.property(fc.nat(), fc.integer({ min: 8, max: 40 }), fc.integer({ min: 2, max: 6 }), (seed, rows, least) => {
      const ledger: { rows: Int32Array; size: number; covers: boolean; order: number }[] = [];
      const firstRuns: number[] = [];
      function run(job: number) {
        const random = seededRandom(seed + job);
        firstRuns[job] ??= ledger.length;
        const guard = new ReleaseGuard(rows, least, {
          before: firstRuns[job],
          earlier: () => ledger,
          record: (subset) => ledger.push({ rows: subset, size: subset.length, covers: true, order: ledger.length }),
        });
        return range(5).map(() => {
          const size = Math.floor(random.uniform() * (rows + 1));
          const distances = Float64Array.from(range(rows), (row) => row + 4 * random.uniform());
          return [...guard.admit({ distances, size, fewest: Math.max(size - 3, 0), tolerated: 40 * random.uniform() })];
        });
      }
      const first = range(5).map(run);
      expect(range(5).map(run)).toEqual(first);
      const lacking = (from: number[], other: number[]) => from.filter((row) => !other.includes(row)).length;
      const changes = first
        .flat()
        .flatMap((left, _, all) => all.map((right) => Math.max(lacking(left, right), lacking(right, left))));
      expect(changes.filter((count) => count > 0 && count < least)).toEqual([]);
    }),
    { seed: 1, numRuns: 100 },
  );
});

test("an outlier that a four-row source must keep does not swamp its neighbour", async () => {
  const rows = ROWS.rowRange(0, 4).map((value, row) => (row === 2 ? 1e9 : value));
  const model = await fit([rows, ROWS.rowRange(4, 40)], {
    method: "multisource",
    scale: "none",
    smoothing: 0.5,
    eta: 0,
  });
  expect(Matrix.fromRows(model.sources?.[1].covariance ?? []).trace()).toBeLessThan(100);
  expect(model.warnings.join()).toMatch(/"site1" has 5 rows or fewer/);
});

test("the guard does not force a lone outlier back into a small source", async () => {
  const rows = ROWS.rowRange(0, 9).map((value, row) => (row === 4 ? 1e6 : value));
  const model = await fit([rows, ROWS.rowRange(9, 40)], { method: "multisource", scale: "none", eta: 0 });
  for (const { covariance } of model.sources ?? [])
    expect(symmetricEigen(Matrix.fromRows(covariance)).values[0]).toBeLessThan(10);
});
