import {
  gram,
  Matrix,
  multiply,
  normalized,
  orthonormalBasis,
  range,
  seededRandom,
  softThreshold,
  support,
  symmetricEigen,
  timesVector,
} from "@fedspca/numerics";
import { describe, expect, test } from "vitest";
import {
  covarianceOf,
  plantedLoadings,
  plantedRows,
  reconstructionError,
  standardisedRows,
  subspaceDistance,
  wdbc,
  wdbcStar,
} from "../../../../test/support/data.ts";
import { deal, fit, loadingsOf } from "../../../../test/support/in-process.ts";
import { localObjective } from "./steps.ts";

const METHODS = ["faspca", "fsspca"] as const;
const star = wdbcStar();
const { rows: cancer } = wdbc();
const fromOrthonormal = (loadings: Matrix) =>
  gram(loadings).minus(Matrix.identity(loadings.columns)).largestMagnitude();

function expectSameLoadings(found: Matrix, wanted: Matrix, tolerance = 1e-6) {
  expect(support(found.data)).toEqual(support(wanted.data));
  expect(found.minus(wanted).largestMagnitude()).toBeLessThan(tolerance);
}

test("FASPCA's first component is the fixed point of the plain pooled iteration", async () => {
  const scatter = gram(standardisedRows(cancer));
  let loading = symmetricEigen(scatter).vectors.column(0);
  for (const _ of range(500)) loading = normalized(softThreshold(timesVector(scatter.scaled(2), loading), 1500));
  expectSameLoadings(loadingsOf(await fit(deal(cancer, 4), { components: 1, lambda: 1500 })), Matrix.column(loading));
});

test.each([
  [{ lambda: 400 }, 678.791, [46, 26]],
  [{ lambda: 600 }, 678.962, [28, 23]],
  [{ method: "fsspca", lambda: 600 }, 678.964, [18, 18]],
] as const)("WDBC* at %j", async (job, error, nonzeros) => {
  const model = await fit(deal(star, 10), job);
  expect(reconstructionError(standardisedRows(star), loadingsOf(model))).toBeCloseTo(error, 2);
  expect(model.components.map((component) => component.nonzeros)).toEqual(nonzeros);
  expect(fromOrthonormal(loadingsOf(model))).toBeLessThan(1e-12);
});

test.each([
  { method: "faspca", lambda: 170 },
  { method: "fsspca", lambda: 190, localLambda: 10 },
] as const)("the ADMM alone, from the PCA start, reaches the pooled start's point: $method", async (job) => {
  const sites = job.method === "faspca" ? deal(star, 10) : deal(star.selectColumns(range(100)), 4);
  const [pooled, alone] = [await fit(sites, job), await fit(sites, { ...job, start: "pca" })];
  expect(alone.components.every(({ converged }) => converged)).toBe(true);
  expectSameLoadings(loadingsOf(alone), loadingsOf(pooled), 1e-3);
  const history = alone.history.filter(({ phase }) => phase === "admm");
  expect(history.length).toBeGreaterThan(50);
  expect(history.at(-1)?.disagreement).toBeLessThan(1e-6);
  expect(history.at(-1)?.agreement).toBeCloseTo(1, 9);
});

describe.each(METHODS)("%s", (method) => {
  test("gives the one-site answer however the rows are spread, with no solver setting", async () => {
    const rows = star.selectColumns(range(150));
    const sorted = rows.selectRows(range(rows.rows).sort((a, b) => rows.get(a, 0) - rows.get(b, 0)));
    const unequal = [sorted.rowRange(0, 1), sorted.rowRange(1, 6), sorted.rowRange(6, 540), sorted.rowRange(540, 569)];
    for (const job of [{ method }, { method, lambda: 300 }, { method, nonzeros: [8, 12] }]) {
      const alone = loadingsOf(await fit([rows], job));
      for (const sites of [deal(rows, 3), deal(rows, 10), deal(rows, 50), unequal]) {
        const model = await fit(sites, job);
        expect(model.components.every(({ converged }) => converged)).toBe(true);
        expectSameLoadings(loadingsOf(model), alone);
      }
    }
  });

  test("gives PCA at lambda 0", async () => {
    const { vectors } = symmetricEigen(gram(standardisedRows(cancer)));
    const model = await fit(deal(cancer, 3), { method, lambda: 0, components: 4 });
    expectSameLoadings(loadingsOf(model), vectors.selectColumns(range(4)));
  });

  test("and does so for many components whose variances differ a millionfold", async () => {
    const { vectors } = symmetricEigen(covarianceOf(cancer));
    const model = await fit(deal(cancer, 3), { method, lambda: 0, components: 12, scale: "none" });
    expectSameLoadings(loadingsOf(model), vectors.selectColumns(range(12)), 1e-5);
  });

  test.each([
    ["alike", [1, 1, 1, 1, 1]],
    ["each with its own noise", [0.2, 0.6, 1, 2, 4]],
  ])("finds planted loadings on sites %s", async (_, noises) => {
    const truth = plantedLoadings(500);
    const sites = noises.map((noise, site) => plantedRows(200, truth, [400, 300], site, noise));
    const found = loadingsOf(await fit(sites, { method, scale: "none", lambda: 20000 }));
    expect(support(found.data)).toEqual(support(truth.data));
    expect(subspaceDistance(found, truth)).toBeLessThan(1e-3);
  });

  test("gives exactly the non-zeros asked for, orthonormal", async () => {
    for (const nonzeros of [
      [1, 1, 1],
      [5, 5, 5],
      [20, 3, 12],
      [30, 4, 30],
      [17, 17, 17],
    ]) {
      const model = await fit(deal(cancer, 2), { method, components: 3, nonzeros });
      expect(model.components.map((component) => component.nonzeros)).toEqual(nonzeros);
      expect(fromOrthonormal(loadingsOf(model))).toBeLessThan(1e-10);
    }
    await expect(fit([cancer], { method, nonzeros: [30, 1] })).rejects.toThrow(/exactly 1 non-zero that is orthogonal/);
  });

  test("finds a count that needs overlap with earlier components, when few columns are left", async () => {
    for (const [columns, nonzeros, components] of [
      [5, 3, 2],
      [5, 3, 3],
      [4, 2, 4],
      [6, 4, 3],
      [8, 3, 4],
      [10, 6, 4],
    ]) {
      const model = await fit([cancer.rowRange(0, 40).selectColumns(range(columns))], { method, nonzeros, components });
      expect(model.components.map((component) => component.nonzeros)).toEqual(range(components).map(() => nonzeros));
      expect(fromOrthonormal(loadingsOf(model))).toBeLessThan(1e-10);
    }
  });

  test("records a lambda chosen from the data, which gives the same model again", async () => {
    const model = await fit(deal(cancer, 3), { method });
    expect(model.job.lambda).toEqual(model.tuning.map(({ chosen }) => chosen));
    expectSameLoadings(loadingsOf(await fit(deal(cancer, 3), model.job)), loadingsOf(model), 1e-5);
  });

  test.each(["pooled", "pca"] as const)(
    "extends a model from the %s start, and keeps its components",
    async (start) => {
      const first = await fit(deal(cancer, 3), { method, lambda: 500, components: 2 });
      const more = await fit(deal(cancer, 3), { method, lambda: 100, components: 4, extend: first, start });
      expect(more.components.slice(0, 2).map(({ loadings }) => loadings)).toEqual(
        first.components.map(({ loadings }) => loadings),
      );
      expect(fromOrthonormal(loadingsOf(more))).toBeLessThan(1e-10);
      expect(more.components.slice(2).map(({ converged, nonzeros }) => converged && nonzeros < 30)).toEqual([
        true,
        true,
      ]);
      expect(more.components[2].explainedShare).toBeGreaterThan(0.05);
    },
  );

  test("says when it has not converged, and still returns orthonormal loadings", async () => {
    const model = await fit(deal(star, 2), { method, lambda: 170, maxRounds: 2 });
    expect(model.components[0].converged).toBe(false);
    expect(model.warnings.join()).toMatch(/Component 1 did not converge/);
    expect(fromOrthonormal(loadingsOf(model))).toBeLessThan(1e-10);
  });

  test("refuses a lambda that empties a component, and more components than the rank", async () => {
    await expect(fit([cancer], { method, lambda: 1e5 })).rejects.toThrow(
      /lambda of 100000 leaves no variable in component 1/,
    );
    const flat = multiply(seededRandom(1).normalMatrix(50, 2), seededRandom(2).normalMatrix(2, 8));
    await expect(fit(deal(flat, 2), { method, components: 3 })).rejects.toThrow(/rank 2/);
    await expect(fit(deal(flat, 2), { method, components: 3, lambda: 0 })).rejects.toThrow(/rank 2/);
  });

  test("loses nothing to the columns' units, or to a huge mean", async () => {
    const plain = loadingsOf(await fit(deal(cancer, 3), { method, lambda: 500 }));
    const spread = covarianceOf(cancer).diagonal().map(Math.sqrt);
    const changed = cancer.map((value, _, j) => [value * 1e-9, value * 1e12, value + 1e6 * spread[j]][j % 3]);
    expectSameLoadings(loadingsOf(await fit(deal(changed, 3), { method, lambda: 500 })), plain);
    const unscaled = standardisedRows(cancer);
    for (const size of [1e-9, 1e12]) {
      const model = await fit(deal(unscaled.scaled(size), 3), { method, scale: "none", lambda: 500 * size ** 2 });
      expectSameLoadings(loadingsOf(model), plain);
    }
  });
});

test("FSSPCA's local gradient equals the numerical one", () => {
  const random = seededRandom(6);
  const share = gram(random.normalMatrix(20, 6));
  const state = {
    times: (vectors: Matrix) => multiply(share, vectors),
    localPenalty: 3,
    rho: 7,
    dual: random.normalMatrix(6, 2),
  };
  const objective = localObjective(state, random.normalMatrix(6, 2));
  const point = orthonormalBasis(random.normalMatrix(6, 2));
  point.set(0, 0, 2e-4);
  const numerical = point.map((_, i, j) => {
    const nudged = (by: number) =>
      objective(point.map((value, row, column) => (row === i && column === j ? value + by : value))).value;
    return (nudged(1e-6) - nudged(-1e-6)) / 2e-6;
  });
  expect(numerical.minus(objective(point).gradient).largestMagnitude()).toBeLessThan(1e-6);
});
