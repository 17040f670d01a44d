import {
  dot,
  Matrix,
  multiply,
  orthonormalBasis,
  range,
  seededRandom,
  sum,
  symmetricEigen,
  transposeMultiply,
} from "@fedspca/numerics";
import { expect, test } from "vitest";
import { covarianceOf, plantedRows, standardisedRows, subspaceDistance, wdbc } from "../../../../test/support/data.ts";
import { fit, loadingsOf, summaryTable } from "../../../../test/support/in-process.ts";
import { figuresOf, varianceOf } from "./testing/fixtures.ts";
import { meanOver, noise } from "./testing/repeats.ts";

test.each([
  ["gpower", 50, 147],
  ["gpower", 200, 194],
  ["greedy", 50, 164],
  ["greedy", 200, 198],
] as const)("%s finds two overlapping components from %i rows (He, Monteiro and Park)", async (method, rows, of200) => {
  const signs = Matrix.from(500, 2, (i, j) => (j === 0 ? Number(i < 50) : i >= 30 && i < 80 ? Math.sign(i - 39.5) : 0));
  const [rate] = await meanOver(`${method} ${rows}`, async (seed) => {
    const axes = orthonormalBasis(signs.beside(seededRandom(1000 + seed).normalMatrix(500, 8)));
    const data = plantedRows(rows, axes, [400, 300, 100, 100, 50, 50, 50, 50, 30, 30], seed);
    const found = loadingsOf(await fit([data], { method, scale: "none", nonzeros: 50 }));
    return [Number(range(2).every((j) => Math.abs(dot(found.column(j), axes.column(j))) > 0.95))];
  });
  const published = of200 / 200;
  expect(rate).toBeGreaterThan(published - noise(Math.sqrt(published * (1 - published))));
});

test.each([
  [50, [100, 100, 100, 100, 4], 0.32, 0.1],
  [100, [300, 240, 180, 120, 60], 0.064, 0.012],
])("soap's error from %i rows is that of Wang, Lu and Liu", async (rows, eigenvalues, published, deviation) => {
  // The error hardly depends on the number of noise variables, and the time is cubic in it.
  const size = process.env.FEDSPCA_RUNS ? 200 : 40;
  const [error] = await meanOver(`soap ${rows}`, async (seed) => {
    const axes = orthonormalBasis(
      seededRandom(1000 + seed)
        .normalMatrix(size, 5)
        .map((x, i) => (i < 10 ? x : 0)),
    );
    const job = { method: "soap", scale: "none", components: 5, nonzeros: 10 } as const;
    return [
      Math.sqrt(subspaceDistance(loadingsOf(await fit([plantedRows(rows, axes, eigenvalues, seed)], job)), axes)),
    ];
  });
  expect(error).toBeLessThan(published + noise(deviation));
});

test("automatic removes the bias of PCA with 1,024 columns and 32 rows (Yata and Aoshima)", async () => {
  const axes = Matrix.from(1024, 2, (i, j) => Number(i === j));
  const variance = 1024 ** (2 / 3);
  const [error, pcaError, corrected, plain] = await meanOver("automatic", async (seed) => {
    const data = [plantedRows(32, axes, [variance, 32], seed)];
    const model = await fit(data, { method: "automatic", scale: "none" });
    const errors = [model, await fit(data, { method: "pca", scale: "none" })].map(
      (m) => 2 - 2 * loadingsOf(m).get(0, 0),
    );
    return [...errors, ...["correctedEigenvalue", "eigenvalue"].map((name) => figuresOf(model, name)[0] / variance)];
  });
  expect(error).toBeLessThan(pcaError / 3);
  expect(Math.abs(corrected - 1)).toBeLessThan(noise(0.25));
  expect(plain - corrected).toBeGreaterThan(0.25);
});

test("feature-sparse is exact at low rank, and keeps its guarantee otherwise", async () => {
  const subsets = range(2 ** 9)
    .map((bits) => range(9).filter((i) => (bits >> i) & 1))
    .filter(({ length }) => length === 5);
  for (const [seed, rank] of [3, 3, 4, 6, 9, 9].entries()) {
    const factor = seededRandom(seed).normalMatrix(rank, 9);
    const matrix = transposeMultiply(factor, factor);
    const valueOn = (subset: number[]) => symmetricEigen(matrix.selectRows(subset).selectColumns(subset)).values;
    const optimum = Math.max(...subsets.map((subset) => sum(valueOn(subset).subarray(0, 3))));
    const job = { method: "feature-sparse", scale: "none", components: 3, nonzeros: 5 } as const;
    const model = await fit([summaryTable(matrix, 100)], job);
    expect(varianceOf(model) / optimum).toBeGreaterThan((model.figures?.guarantee ?? Number.NaN) - 1e-9);
    if (rank === 3) expect(model.figures?.guarantee).toBeCloseTo(1, 9);
  }
});

test("uslpca's scores are uncorrelated, and its sized loadings are their correlations with the variables", async () => {
  const model = await fit([wdbc().rows], { method: "uslpca", components: 3, nonzeros: 12, tolerance: 1e-13 });
  const rows = standardisedRows(wdbc().rows);
  const scores = multiply(rows, Matrix.fromColumns(model.components.map(({ scoreWeights }) => scoreWeights ?? [])));
  expect(covarianceOf(scores).minus(Matrix.identity(3)).largestMagnitude()).toBeLessThan(1e-10);
  const correlations = transposeMultiply(rows, scores).scaled(1 / (rows.rows - 1));
  const sizes = figuresOf(model, "size");
  const errors = loadingsOf(model).map((value, i, j) => value && value * sizes[j] - correlations.get(i, j));
  expect(errors.largestMagnitude()).toBeLessThan(1e-5);
});
