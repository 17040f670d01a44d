import type { Model } from "@fedspca/core";
import {
  dot,
  Matrix,
  multiply,
  norm,
  range,
  seededRandom,
  sum,
  symmetricEigen,
  symmetricPower,
} from "@fedspca/numerics";
import { describe, expect, test } from "vitest";
import { covarianceOf } from "../../../../test/support/data.ts";
import { fit } from "../../../../test/support/in-process.ts";
import {
  judge,
  MULTISOURCE,
  type NamedRows,
  SIMULATION,
  simulation,
  spread,
} from "../../../../test/support/multisource.ts";

const FIXED = { ...MULTISOURCE, smoothing: 0.4, eta: 0.2, gamma: 0.5 };
const sourcesIn = (model: Model) => model.sources ?? [];
const small = simulation(1, { count: 4, rows: 60, contamination: () => 0.1 });
const changed = (sources: NamedRows[], change: (value: number, row: number, column: number) => number) =>
  sources.map(({ name, rows }) => ({ name, rows: rows.map(change) }));
const noise = (count: number, rows: number, columns: number) =>
  range(count).map((index) => ({ name: `s${index}`, rows: seededRandom(index).normalMatrix(rows, columns) }));

function difference(left: Model, right: Model) {
  const figures = (model: Model) =>
    sourcesIn(model).flatMap(({ mean, covariance, components, outlierRule }) =>
      [
        mean,
        ...covariance,
        ...components.map(({ loadings }) => loadings),
        outlierRule.scoreCutoff,
        outlierRule.orthogonalCutoff,
      ].flat(),
    );
  const theirs = figures(right);
  return figures(left).reduce((most, value, index) => Math.max(most, Math.abs(value - theirs[index])), 0);
}

function expectSound(model: Model) {
  for (const { components, covariance } of sourcesIn(model)) {
    const loadings = Matrix.fromRows(components.map((component) => component.loadings));
    expect(
      multiply(loadings, loadings.transpose()).minus(Matrix.identity(loadings.rows)).largestMagnitude(),
    ).toBeLessThan(1e-10);
    expect(symmetricEigen(Matrix.fromRows(covariance)).values.at(-1)).toBeGreaterThan(-1e-12);
  }
  expect(model.components.every(({ converged }) => converged)).toBe(true);
}

describe.each<[string, NamedRows[]]>([
  ["the simulation", small],
  ["more columns than rows in each source", noise(4, 12, 15)],
  ["more columns than rows in all", noise(3, 8, 30)],
  ["heavily tied values", changed(small, (value) => Math.round(value / 1.5))],
  ["yes or no", changed(noise(4, 40, 5), (value) => Number(value > 0.2))],
  ["a column that is mostly zero", changed(small, (value, _, j) => (j === 2 ? Math.max(0, value - 1.3) : value))],
  [
    "a column that is the sum of two others",
    small.map(({ name, rows }) => ({
      name,
      rows: rows.map((x, i, j) => (j === 9 ? rows.get(i, 0) + rows.get(i, 1) : x)),
    })),
  ],
  ["a source of three rows", [...small, { name: "tiny", rows: seededRandom(9).normalMatrix(3, 10) }]],
  [
    "only sources of three to eight rows",
    range(6).map((index) => ({ name: `s${index}`, rows: seededRandom(index).normalMatrix(3 + index, 4) })),
  ],
  ["a source of identical rows", [...small, { name: "same", rows: Matrix.from(20, 10, (_, j) => j / 10) }]],
  ["one gross outlier", changed(small, (value, row, j) => (row === 30 && j === 0 ? 1e15 : value))],
])("%s", (_, sources) => {
  test("the fit is sound, whatever the spread over sites and the units", async () => {
    const model = await fit(spread(sources, 1), { ...FIXED, components: 3 });
    expectSound(model);
    const rescaled = changed(sources, (value, _, j) => (value + j) * 7.3 ** ((j % 9) - 4));
    expect(difference(model, await fit(spread(rescaled, 3), { ...FIXED, components: 3 }))).toBeLessThan(1e-9);
  });
});

test("a tuned model keeps its curves, and its job gives the same model again", async () => {
  const model = await fit(spread(small, 2), { ...MULTISOURCE, components: 0.5 });
  expect(model.tuning.map(({ setting, chosen }) => [setting, chosen])).toEqual(
    (["smoothing", "gamma", "eta"] as const).map((key) => [key, model.job[key]]),
  );
  const again = await fit(spread(small, 2), model.job);
  expect(again.sources).toEqual(model.sources);
  expect(again.tuning).toEqual([]);
});

test("alpha 1 without a penalty is plain PCA of each source's smoothed sample covariance", async () => {
  const model = await fit(spread(small, 2), { ...FIXED, scale: "none", alpha: 1, eta: 0, maxCondition: 1e6 });
  const samples = small.map(({ rows }) => covarianceOf(rows));
  expect(model.center).toEqual(range(10).map(() => 0));
  for (const [index, source] of sourcesIn(model).entries()) {
    const expected = samples.reduce(
      (total, sample, other) => total.plus(sample, other === index ? 0.6 : 0.4 / 3),
      new Matrix(10, 10),
    );
    expect(Matrix.fromRows(source.covariance).minus(expected).largestMagnitude()).toBeLessThan(1e-5);
    expect(source.mean[0]).toBeCloseTo(sum(small[index].rows.column(0)) / 60, 12);
    expect(Math.abs(dot(source.components[1].loadings, symmetricEigen(expected).vectors.column(1)))).toBeCloseTo(1, 8);
  }
  expect(model.components[1].explainedShare).toBeCloseTo(model.pcaShares[1], 12);
});

test("the smoothing curve is the trimmed mean of the pooled rows' Mahalanobis distances", async () => {
  const settings = { ...MULTISOURCE, scale: "none", alpha: 1, eta: 0 } as const;
  const { tuning } = await fit(spread(small, 2), settings);
  const model = await fit(spread(small, 2), { ...settings, smoothing: 0.3 });
  const distances = sourcesIn(model).flatMap(({ mean, covariance }, index) => {
    const root = symmetricPower(Matrix.fromRows(covariance), -0.5);
    return multiply(
      small[index].rows.map((x, _, j) => x - mean[j]),
      root,
    )
      .toArrays()
      .map(norm);
  });
  expect(tuning[0].points[6].score).toBeCloseTo(sum(distances) / distances.length, 8);
});

test("a share of variance sets the count of components, overall or in every source", async () => {
  const shares = (components: { explainedShare: number }[], count: number) =>
    sum(components.slice(0, count).map((each) => each.explainedShare));
  const overall = await fit(spread(small, 2), { ...FIXED, components: 0.6 });
  const count = overall.job.components as number;
  expect([shares(overall.components, count - 1) < 0.6, shares(overall.components, count) >= 0.6]).toEqual([true, true]);
  const share = shares(overall.components, count) - 1e-9;
  const every = await fit(spread(small, 2), { ...FIXED, components: share, shareInEverySource: true });
  expect(every.components.length).toBeGreaterThan(count);
  for (const source of sourcesIn(every)) expect(shares(source.components, 99)).toBeGreaterThanOrEqual(share);
  expectSound(await fit(spread(small, 2), { ...FIXED, components: 10 }));
});

test("gamma 0 drops a variable from all sources at once, gamma 1 from single ones; signs agree", async () => {
  const patterns = async (gamma: number) => {
    const model = await fit(spread(small, 2), { ...FIXED, eta: 0.4, gamma, components: 1 });
    const loadings = sourcesIn(model).map(({ components }) => components[0].loadings);
    const mean = range(10).map((j) => sum(loadings.map((row) => row[j])));
    expect(loadings.every((row) => dot(row, mean) > 0)).toBe(true);
    return range(10).map((j) => loadings.filter((row) => row[j] === 0).length);
  };
  expect(await patterns(0)).toContain(4);
  expect((await patterns(1)).some((zeros) => zeros > 0 && zeros < 4)).toBe(true);
});

test("one source alone, one variable alone, and a site as its own source", async () => {
  const alone = await fit([small[0].rows], { method: "multisource" });
  expectSound(alone);
  expect([sourcesIn(alone)[0].name, alone.job.smoothing]).toEqual(["site1", 0]);
  const single = await fit(
    small.map(({ rows }) => rows.selectColumns([0])),
    { method: "multisource", components: 1 },
  );
  expect(sourcesIn(single).map(({ components }) => components[0].loadings)).toEqual([[1], [1], [1], [1]]);
});

test("a composition depends only on its ratios, and is reported in centred log-ratios", async () => {
  const parts = changed(small, (value, _, j) => (j === 9 ? 1 : Math.exp(value)));
  const settings = { ...FIXED, compositional: true };
  const model = await fit(spread(parts, 2), settings);
  expectSound(model);
  expect(
    difference(
      model,
      await fit(
        spread(
          changed(parts, (value, row) => value * (row + 1)),
          2,
        ),
        settings,
      ),
    ),
  ).toBeLessThan(1e-9);
  const { mean, covariance } = sourcesIn(model)[0];
  for (const row of [mean, ...covariance]) expect(sum(row)).toBeCloseTo(0, 10);
  expect(model.job.scale).toBe("none");
  await expect(fit(spread(small, 2), settings)).rejects.toThrow(/is not positive/);
});

test("every kind of weights equals its matrix written out", async () => {
  const byMatrix = (weight: (i: number, j: number) => number) =>
    fit(spread(small, 2), {
      ...FIXED,
      weights: { matrix: Matrix.from(4, 4, (i, j) => (i === j ? 0 : weight(i, j))).toArrays() },
    });
  expect(difference(await fit(spread(small, 2), FIXED), await byMatrix(() => 5))).toBeLessThan(1e-9);
  const band = await fit(spread(small, 2), { ...FIXED, weights: { band: [3, 1] } });
  expect(difference(band, await byMatrix((i, j) => [0, 3, 1, 0][Math.abs(i - j)]))).toBeLessThan(1e-9);
  const placed = small.map(({ name, rows }, i) => ({
    name,
    rows: rows.beside(Matrix.from(60, 2, (row, axis) => (axis ? i * i : i) + (row % 2))),
  }));
  const geographic = await fit(spread(placed, 2), { ...FIXED, weights: { coordinates: ["x11", "x12"] } });
  expect(difference(geographic, await byMatrix((i, j) => 1 / Math.hypot(i - j, i * i - j * j)))).toBeLessThan(1e-9);
});

test("source names are only text, in natural order", async () => {
  const names = ["__proto__", "10", "constructor", "9"];
  const model = await fit(
    spread(
      small.map(({ rows }, index) => ({ name: names[index], rows })),
      2,
    ),
    FIXED,
  );
  expect(sourcesIn(model).map(({ name }) => name)).toEqual(["9", "10", "__proto__", "constructor"]);
});

test("over 20 contaminated simulations, the robust fit is nearer the truth and flags the planted rows", async () => {
  const means = async (alpha: number) => {
    const results = [];
    for (const seed of range(20)) {
      const sources = simulation(seed);
      results.push(
        judge(await fit(spread(sources, 2), { ...SIMULATION, alpha, smoothing: 0.5, eta: 0.5, gamma: 0.5 }), sources),
      );
    }
    return (key: keyof ReturnType<typeof judge>) => sum(results.map((result) => result[key])) / 20;
  };
  const [robust, classical] = [await means(0.5), await means(1)];
  expect(robust("degrees")).toBeLessThan(0.85 * classical("degrees"));
  expect(robust("outliersFlagged")).toBeGreaterThan(0.95);
  expect(robust("cleanFlagged")).toBeLessThan(0.08);
});
