import { declaredSteps, parseJob } from "@fedspca/methods";
import { Matrix, multiply, range, seededRandom, sum } from "@fedspca/numerics";
import { expect, test } from "vitest";
import { wdbc } from "../../../../../test/support/data.ts";
import { deal, defaultNames, fit, loadingsOf, matrixTable } from "../../../../../test/support/in-process.ts";
import { figuresOf, supportsOf } from "../testing/fixtures.ts";

const truth = Matrix.from(20, 2, (row, factor) => (Math.floor(row / 5) === factor ? [2, 1.5][factor] : 0));
const random = seededRandom(4);
const signal = multiply(random.normalMatrix(600, 2), truth.transpose());
const complete = signal.plus(random.normalMatrix(600, 20), 0.5);
const gappy = complete.map((value) => (random.uniform() < 0.3 ? Number.NaN : value));
const job = { method: "weighted", scale: "none", totalNonzeros: 10 } as const;
const PLANTED = "1,2,3,4,5 6,7,8,9,10";

/** The mean sized loading of each factor's five variables. */
const sizesOf = (model) => figuresOf(model, "size").map((size, j) => (size * sum(model.components[j].loadings)) / 5);
const shareOf = (model) => sum(model.components.map(({ explainedShare }) => explainedShare));
const withWeights = (rows: Matrix, weights: Matrix) =>
  matrixTable(rows.beside(weights), [...defaultNames(20), ...defaultNames(20).map((name) => `${name}_w`)]);

test("with 30% of cells missing it recovers the loadings' size, which filling in the mean does not", async () => {
  const model = await fit(deal(gappy, 3), job);
  const filled = await fit(deal(gappy, 3), { ...job, missing: "mean" });
  expect(supportsOf(model).join(" ")).toBe(PLANTED);
  for (const [j, size] of [2, 1.5].entries()) {
    expect(Math.abs(sizesOf(model)[j] / size - 1)).toBeLessThan(0.07);
    expect(sizesOf(filled)[j] / size).toBeLessThan(0.8);
  }
  const share = shareOf(await fit([complete], job));
  expect(Math.abs(shareOf(model) - share)).toBeLessThan(0.02);
  expect(share - shareOf(filled)).toBeGreaterThan(0.15);

  const objectives = model.history.map(({ objective }) => objective ?? Number.NaN);
  expect(objectives).toEqual(objectives.toSorted((a, b) => b - a));
  expect(
    loadingsOf(await fit([gappy], job))
      .minus(loadingsOf(model))
      .largestMagnitude(),
  ).toBeLessThan(1e-12);
});

test("a site may lack columns, even all those of a component", async () => {
  const [first, second, third] = deal(complete, 3);
  const without = (rows: Matrix, kept: number[]) =>
    matrixTable(
      rows.selectColumns(kept),
      kept.map((column) => `x${column + 1}`),
    );
  const model = await fit([first, without(second, range(20).slice(5)), without(third, range(20).toSpliced(6, 2))], job);
  expect(supportsOf(model).join(" ")).toBe(PLANTED);
  for (const [j, size] of [2, 1.5].entries()) expect(Math.abs(sizesOf(model)[j] / size - 1)).toBeLessThan(0.08);
});

test("without gaps it is uslpca", async () => {
  const settings = { components: 2, totalNonzeros: 24, tolerance: 1e-12 };
  const weighted = await fit(deal(wdbc().rows, 2), { method: "weighted", ...settings });
  const uslpca = await fit([wdbc().rows], { method: "uslpca", ...settings });
  expect(loadingsOf(weighted).minus(loadingsOf(uslpca)).largestMagnitude()).toBeLessThan(1e-5);
  expect(figuresOf(weighted, "size")[0]).toBeCloseTo(figuresOf(uslpca, "size")[0], 4);
  expect(shareOf(weighted)).toBeCloseTo(shareOf(uslpca), 5);
});

test("weights of one over the standard error give better loadings, however the rows are split", async () => {
  const errors = signal.map(() => (random.uniform() < 0.2 ? 3 : 0.3));
  const noisy = signal.map((value, i, j) => value + errors.get(i, j) * random.normal());
  const weights = errors.map((error) => 1 / error);
  const weightedJob = { ...job, weightSuffix: "_w" };
  const sites = deal(noisy, 3).map((rows, site) => withWeights(rows, deal(weights, 3)[site]));
  const model = await fit(sites, weightedJob);
  const error = (found) =>
    loadingsOf(found)
      .minus(truth.map((value) => (value ? Math.sqrt(0.2) : 0)))
      .norm();
  expect(model.variables).toEqual(defaultNames(20));
  expect(error(model)).toBeLessThan(error(await fit([noisy], job)) / 2);
  const pooled = await fit([withWeights(noisy, weights)], weightedJob);
  expect(loadingsOf(pooled).minus(loadingsOf(model)).largestMagnitude()).toBeLessThan(1e-10);
});

test("lambda shrinks each loading by lambda / (2 sqrt(n - 1))", async () => {
  const penalised = { method: "weighted", scale: "none" } as const;
  const model = await fit([complete], { ...penalised, lambda: Math.sqrt(599) });
  expect(supportsOf(model).join(" ")).toBe(PLANTED);
  expect(sizesOf(await fit([complete], job))[0] - sizesOf(model)[0]).toBeCloseTo(0.5, 2);
  await expect(fit([complete], { ...penalised, lambda: 1e4 })).rejects.toThrow("Lower lambda");
});

test("bad weights are refused, and only a job with weights asks about them", async () => {
  const weightedJob = { ...job, weightSuffix: "_w" };
  const withOne = (weight: number) => [
    withWeights(
      complete,
      complete.map((_, i, j) => (i === 6 && j === 2 ? weight : 1)),
    ),
  ];
  await expect(fit(withOne(-1), weightedJob)).rejects.toThrow(/"x3_w": the weight in row 7 .* is negative/);
  await expect(fit(withOne(Number.NaN), weightedJob)).rejects.toThrow("is missing");
  await expect(fit([complete], weightedJob)).rejects.toThrow('such as "x1_w"');
  expect((await fit(withOne(0), weightedJob)).warnings.join()).toMatch("1 value of weight 0");
  const kinds = (settings) => declaredSteps(parseJob(settings)).map(({ discloses }) => discloses);
  expect(kinds(weightedJob)).toContain("pooledQuantiles");
  expect(kinds(job)).not.toContain("pooledQuantiles");
});
