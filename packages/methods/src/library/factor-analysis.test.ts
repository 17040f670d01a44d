import { readFileSync } from "node:fs";
import { dot, gram, Matrix, multiply, range, sum, support, varimax } from "@fedspca/numerics";
import { describe, expect, test } from "vitest";
import { covarianceOf, referenceFile, standardisedRows, wdbc } from "../../../../test/support/data.ts";
import { fit, loadingsOf } from "../../../../test/support/in-process.ts";
import { countsOf, digits, figuresOf, largestGap, largestRise, onMatrix, supportsOf } from "./testing/fixtures.ts";
import { PERSONALITY, SOCIO_ECONOMIC } from "./testing/tables.ts";

const sizedLoadings = (model) => loadingsOf(model).map((value, _, j) => value * figuresOf(model, "size")[j]);

/** The component that stands for each printed factor, and its sign. Zeros must agree, and the rest to two decimals. */
function expectTable(model, printed: number[][], noise: number[]) {
  const found = sizedLoadings(model).allColumns();
  expect(largestGap(model.noiseVariances, noise)).toBeLessThan(0.015);
  return printed.map((factor) => {
    const place = found.findIndex((column) => `${support(column)}` === `${support(factor)}`);
    expect(place).toBeGreaterThanOrEqual(0);
    const sign = Math.sign(dot(found[place], factor));
    expect(
      largestGap(
        found[place].map((loading) => sign * loading),
        factor,
      ),
    ).toBeLessThan(0.015);
    return { place, sign };
  });
}

describe("on the personality traits", () => {
  test("factor gives table 22.4 of Adachi (2020)", async () => {
    const model = await onMatrix(PERSONALITY, 200, { method: "factor", components: 3, totalNonzeros: 19 });
    const printed = [
      [0.24, 0.45, 0.54, 0, 0.67, 0.79, 0, 0, 0, 0, 0.25, 0],
      [-0.35, -0.28, 0, 0, 0, 0, 0, 0.41, 0.47, 0.62, 0.66, 0.84],
      [0.47, 0.63, 0, 0.64, 0, 0, 0.62, 0.51, 0, -0.31, 0, 0],
    ];
    expectTable(model, printed, [0.59, 0.32, 0.67, 0.58, 0.54, 0.37, 0.59, 0.54, 0.74, 0.49, 0.49, 0.29]);
    expect(model.figures?.loss).toBeCloseTo(0.018065, 6);
    expect(largestRise(model)).toBeLessThanOrEqual(0);
  });

  test.each([
    [100, 19],
    [200, 19],
    [500, 26],
  ])("from %i rows, factor's BIC keeps %i loadings", async (rows, count) => {
    expect(sum(countsOf(await onMatrix(PERSONALITY, rows, { method: "factor", components: 3 })))).toBe(count);
  });

  test.each([{ loadingPenalty: 5 / 30, penaltyReach: 1.4 }, {}])(
    "oblique-factor gives table 22.1 with %j",
    async (penalty) => {
      const model = await onMatrix(PERSONALITY, 200, { method: "oblique-factor", components: 3, ...penalty });
      const printed = [
        [0, 0.3, 0.52, 0, 0.69, 0.79, 0, 0, 0, 0, 0.3, 0],
        [-0.41, -0.33, 0, 0, 0, 0, 0, 0.35, 0.47, 0.67, 0.7, 0.84],
        [0.54, 0.64, 0, 0.61, 0, 0, 0.64, 0.46, 0, -0.35, 0, 0],
      ];
      const [a, b, c] = expectTable(
        model,
        printed,
        [0.6, 0.34, 0.74, 0.63, 0.52, 0.37, 0.6, 0.62, 0.78, 0.49, 0.49, 0.3],
      );
      const between = (left, right) => left.sign * right.sign * model.factorCorrelations[left.place][right.place];
      expect(largestGap([between(a, b), between(a, c), between(b, c)], [-0.15, 0.2, 0.15])).toBeLessThan(0.015);
      expect(largestRise(model)).toBeLessThan(1e-12);
    },
  );
});

const boxFile = referenceFile("data/box20-correlation.csv");

test
  .skipIf(!boxFile)
  .each([{ method: "factor" }, { method: "oblique-factor", loadingPenalty: 0.4, penaltyReach: 1.04 }] as const)(
  "%j finds which sides of Thurstone's boxes each measure is made from",
  async (job) => {
    const lines = readFileSync(boxFile, "utf8").trim().split("\n");
    const model = await onMatrix(Matrix.fromRows(lines.map((line) => line.split(",").map(Number))), 400, {
      ...job,
      components: 3,
    });
    expect(supportsOf(model).map(String).sort()).toEqual([
      "1,4,5,7,8,10,11,13,16,17,18",
      "2,4,6,7,9,10,12,14,16,17,19",
      "3,5,6,8,9,11,12,15,16,17,20",
    ]);
  },
);

describe("on an exact factor model", () => {
  const loadings = Matrix.from(8, 2, (i, j) => (Math.floor(i / 4) === j ? 0.9 - 0.05 * i : 0));
  const modelled = (correlation: number) => {
    const factors = Matrix.from(2, 2, (i, j) => (i === j ? 1 : correlation));
    return multiply(loadings, multiply(factors, loadings.transpose())).map((value, i, j) => (i === j ? 1 : value));
  };

  test.each([
    ["factor", 0],
    ["oblique-factor", 0.5],
  ] as const)("%s recovers it, with no warning of its own", async (method, correlation) => {
    const model = await onMatrix(modelled(correlation), 1000, { method });
    expect(sizedLoadings(model).minus(loadings).largestMagnitude()).toBeLessThan(2e-3);
    expect(
      largestGap(
        model.noiseVariances,
        range(8).map((i) => 1 - (0.9 - 0.05 * i) ** 2),
      ),
    ).toBeLessThan(2e-3);
    expect(model.factorCorrelations?.[0][1] ?? 0).toBeCloseTo(correlation, 2);
    expect(model.warnings).toEqual([expect.stringContaining("gives correlations")]);
  });

  test("oblique-factor warns of factors that are nearly one", async () => {
    const model = await onMatrix(modelled(0.85), 100_000, { method: "oblique-factor" });
    expect(model.warnings).toContainEqual(expect.stringMatching(/correlate at 0\.8[45].*fewer components/));
  });
});

test("a variable that is left without noise is named", async () => {
  const { warnings } = await fit([wdbc().rows], { method: "oblique-factor", loadingPenalty: 0.1, penaltyReach: 2 });
  expect(warnings).toContainEqual(expect.stringMatching(/no noise in "x1".*Heywood/));
});

describe("varimax", () => {
  const onLoadings = (loadings: Matrix, evenness: number) =>
    onMatrix(gram(loadings.transpose()), 100, { method: "varimax", scale: "none", evenness });

  test("gives table 7.2 of Enki (2011), as far as its two decimals allow", async () => {
    const models = await Promise.all([0, 1, 5, 10].map((evenness) => onLoadings(SOCIO_ECONOMIC, evenness)));
    expect(
      digits(
        models.map(({ figures }) => figures.criterion),
        4,
      ),
    ).toEqual([1.86, 1.8468, 1.7755, 1.7346]);
    const variances = models.flatMap((model) => figuresOf(model, "size").map((size) => size ** 2));
    expect(largestGap(variances, [2.52, 2.15, 2.47, 2.2, 2.4, 2.27, 2.37, 2.3])).toBeLessThan(0.02);
    const printed = Matrix.fromColumns([
      [-0.12, 0.93, 0, 0.75, 0.96],
      [0.99, 0.12, 0.99, 0.56, 0.13],
    ]);
    expect(sizedLoadings(models[3]).minus(printed).largestMagnitude()).toBeLessThan(0.02);
  });

  test("keeps a simple structure until the penalty passes 8/3", async () => {
    const simple = Matrix.fromRows([
      [1, 0],
      [1, 0],
      [0, 1],
    ]);
    expect(varimax(simple, 2.5).minus(simple).largestMagnitude()).toBeLessThan(1e-9);
    expect((await onLoadings(simple, 2.5)).figures.criterion).toBeCloseTo(4 / 3, 9);
    const even = await onLoadings(simple, 2.7);
    expect(
      sizedLoadings(even)
        .map((loading) => Math.abs(loading) - Math.SQRT1_2)
        .largestMagnitude(),
    ).toBeLessThan(1e-6);
    expect(even.figures.criterion).toBeCloseTo(0, 9);
  });

  test("keeps PCA's variance, and its scores are uncorrelated", async () => {
    const model = await fit([wdbc().rows], { method: "varimax", components: 4 });
    expect(sum(figuresOf(model, "fittedShare"))).toBeCloseTo(sum(model.pcaShares), 9);
    const weights = Matrix.fromColumns(model.components.map(({ scoreWeights }) => scoreWeights));
    const scores = multiply(standardisedRows(wdbc().rows), weights);
    expect(covarianceOf(scores).minus(Matrix.identity(4)).largestMagnitude()).toBeLessThan(1e-7);
    expect(model.warnings).toEqual([]);
  });
});
