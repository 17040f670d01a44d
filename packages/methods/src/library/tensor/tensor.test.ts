import { inProcessFederation, type JobSettings, parseJob } from "@fedspca/methods";
import { dot, Matrix, normalized, range, seededRandom } from "@fedspca/numerics";
import { Matrix as Dense, SVD } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { centred, covarianceOf } from "../../../../../test/support/data.ts";
import {
  deal,
  defaultNames,
  fit,
  loadingsOf,
  matrixTable,
  sitesFor,
  summaryTable,
} from "../../../../../test/support/in-process.ts";
import { standardiseStep } from "../../preparation/standardise.ts";
import { fibreProductsStep, fibreSumsStep, unpacked } from "./steps.ts";

const shape = [3, 4, 5];
const placesOf = (cell: number) => [Math.floor(cell / 20), Math.floor(cell / 5) % 4, cell % 5];
const outer = (vectors: ArrayLike<number>[]) =>
  range(60).map((cell) => placesOf(cell).reduce((product, place, axis) => product * vectors[axis][place], 1));

const random = seededRandom(3);
const truths = range(2).map(() => shape.map((size) => normalized(random.normalMatrix(size, 1).data)));
const [first, second] = truths.map(outer);
const [scores, noise] = [random.normalMatrix(150, 2), random.normalMatrix(150, 60)];
const rankOne = noise.map((value, i, j) => value + 10 * scores.get(i, 0) * first[j]);
const rows = rankOne.map((value, i, j) => value + 9 * scores.get(i, 1) * second[j]);
const job = { method: "tensor", shape, scale: "none" } as const;

/** M, cell by cell: a column for each fibre. */
function unfolding(axis: number): Dense {
  const fibres = new Map<string, number[]>();
  centred(rows).map((value, row, cell) => {
    const key = `${row} ${placesOf(cell).toSpliced(axis, 1)}`;
    fibres.set(key, [...(fibres.get(key) ?? []), value]);
    return value;
  });
  return new Dense([...fibres.values()]).transpose();
}
const svd = (matrix: Dense) => new SVD(matrix, { autoTranspose: true });
const leading = (matrix: Dense, count: number) => svd(matrix).leftSingularVectors.subMatrixColumn(range(count));

/** Which column of `expected` each component's factor is, after checking that it is one. */
function matches(model, axis: number, expected: Dense): number[] {
  return model.components.map(({ axisFactors }) => {
    const cosines = range(expected.columns).map((k) => Math.abs(dot(expected.getColumn(k), axisFactors[axis])));
    expect(Math.max(...cosines)).toBeCloseTo(1, 10);
    return cosines.indexOf(Math.max(...cosines));
  });
}

describe("the fit", () => {
  test("with the cut-off 0, has each unfolding's singular vectors, and their products of most variance", async () => {
    const model = await fit(deal(rows, 3), { ...job, fibreCutoff: 0, components: 3 });
    const singular = range(3).map((axis) => leading(unfolding(axis), 3));
    for (const axis of range(3)) matches(model, axis, singular[axis]);
    const covariance = new Dense(covarianceOf(rows).toArrays());
    const shares = range(27).map((index) => {
      const picks = [Math.floor(index / 9), Math.floor(index / 3) % 3, index % 3];
      const loading = Dense.columnVector(outer(picks.map((k, axis) => singular[axis].getColumn(k))));
      return loading.dot(covariance.mmul(loading)) / covariance.trace();
    });
    shares.sort((a, b) => b - a);
    for (const [k, { explainedShare }] of model.components.entries()) expect(explainedShare).toBeCloseTo(shares[k], 10);
  });

  test("follows the published iteration on pooled fibres, and neither objective ever falls", async () => {
    const model = await fit(deal(rows, 3), { ...job, fibreCutoff: 0.5, tolerance: 1e-13, maxRounds: 6 });
    const polar = (matrix: Dense) => svd(matrix).leftSingularVectors.mmul(svd(matrix).rightSingularVectors.transpose());
    const entries = (matrix: Dense, change: (value: number, i: number, k: number) => number) =>
      new Dense(matrix.to2DArray().map((row, i) => row.map((value, k) => change(value, i, k))));
    for (const axis of range(3)) {
      const M = unfolding(axis);
      const cut = (0.5 * svd(M).diagonal[0] * Math.sqrt(150 / 149)) / Math.sqrt(M.columns);
      const shrink = (b: number) => Math.sign(b) * Math.max(Math.abs(b) - cut, 0);
      let Z = leading(M, 2);
      for (const _ of range(5)) Z = polar(M.mmul(entries(M.transpose().mmul(Z), shrink)));
      const chosen = M.transpose().mmul(Z);
      const unitMasked = () => {
        const V = entries(M.transpose().mmul(Z), (b, i, k) => (Math.abs(chosen.get(i, k)) > cut ? b : 0));
        return V.divRowVector(range(2).map((k) => V.getColumnVector(k).norm()));
      };
      for (const _ of range(5)) Z = polar(M.mmul(unitMasked()));
      matches(model, axis, leading(M.mmul(unitMasked()), 2));
    }
    for (const phase of ["select", "refit"]) {
      const objectives = model.history.flatMap((point) => (point.phase === phase ? [point.objective ?? 0] : []));
      expect(new Set(objectives).size).toBe(6);
      expect(objectives).toEqual(objectives.toSorted((a, b) => a - b));
    }
    expect(model.components[0].converged).toBe(false);
  });

  test("recovers a planted rank-one grid, counts it as the only component, and warns of nothing", async () => {
    const model = await fit(deal(rankOne, 3), { ...job, components: "auto", validate: true });
    expect(model.warnings).toEqual([]);
    expect(model.components).toMatchObject([{ noise: false, converged: true }]);
    const [{ axisFactors = [], explainedShare, heldOutShare }] = model.components;
    for (const axis of range(3)) expect(Math.abs(dot(axisFactors[axis], truths[0][axis]))).toBeGreaterThan(0.998);
    expect(heldOutShare).toBeCloseTo(explainedShare, 1);
    expect((await fit([noise], job)).components.map((component) => component.noise)).toEqual([true, true]);
  });

  test("is the same for one site, other units and its stored job; its loadings are its factors' products", async () => {
    const model = await fit(deal(rows, 3), { ...job, components: 5 });
    for (const table of [rows, rows.scaled(1e-9), rows.scaled(1e12)]) {
      const again = await fit([table], model.job);
      expect(loadingsOf(again).minus(loadingsOf(model)).largestMagnitude()).toBeLessThan(1e-11);
    }
    const products = Matrix.fromColumns(model.components.map(({ axisFactors = [] }) => outer(axisFactors)));
    expect(products.minus(loadingsOf(model)).largestMagnitude()).toBeLessThan(1e-14);
  });

  test("takes as many components as columns, even where an axis has a lower rank", async () => {
    const twice = rows.selectColumns([0, 1, 2, 0, 1, 2]);
    const model = await fit([twice], { ...job, shape: [2, 3], components: 3, fibreCutoff: 0 });
    expect(model.components.reduce((all, each) => all + each.explainedShare, 0)).toBeCloseTo(1, 12);
    const whole = await fit([rows.selectColumns(range(6))], { ...job, shape: [2, 3], components: 6 });
    expect(whole.components.reduce((all, each) => all + each.explainedShare, 0)).toBeCloseTo(1, 12);
  });

  test("works on the corrected rows", async () => {
    const shifted = deal(rows, 3).map((own, site) => own.map((value, _, j) => value + 9 * site * (j % 7)));
    const [corrected, plain] = await Promise.all(
      [shifted, deal(rows, 3)].map((tables) => fit(tables, { ...job, siteEffects: "center" })),
    );
    expect(loadingsOf(corrected).minus(loadingsOf(plain)).largestMagnitude()).toBeLessThan(1e-10);
  });

  test("says so when no fibre passes", async () => {
    const even = Matrix.from(40, 4, (row) => (row % 2 ? 1 : -1));
    const model = await fit([even], { ...job, shape: [2, 2], components: 1, fibreCutoff: 2 });
    expect(model.warnings.join()).toMatch(/On axis 1, no fibre passed the cut-off, so plain PCA/);
    for (const loading of loadingsOf(model).data) expect(loading).toBeCloseTo(0.5, 12);
  });
});

describe("a site with minRows 10", () => {
  /** Rows of 8 fibres along the last axis. So many rows have the score 5 on each of its two places; the others have 0.1. */
  async function siteWith(counts: number[]) {
    const table = Matrix.from(30, 16, (row, cell) => (row < counts[cell % 2] ? 5 : 0.1));
    const { sites } = await sitesFor([table], { ...job, shape: [8, 2] });
    const federation = inProcessFederation([{ ...sites[0], minRows: 10 }]);
    const [zeros, ones] = [0, 1].map((value) => new Float64Array(16).fill(value));
    await federation.sum(standardiseStep, {
      variables: defaultNames(16),
      center: zeros,
      fill: zeros,
      scale: ones,
      rows: 2,
    });
    const begin = (asked = [8, 2]) => federation.sum(fibreProductsStep, { shape: asked });
    const ask = async (cutoff: number, isRefit = false) => {
      const queries = [8, 2].map((size) => {
        const directions = Matrix.identity(size);
        return { directions, cutoff, chosenBy: isRefit ? directions : null };
      });
      const { sums, squares, withheld } = unpacked((await federation.sum(fibreSumsStep, queries))[1]);
      return range(2).map((k) => ({ withheld: withheld[k], values: [...sums.column(k), squares[k]] }));
    };
    await begin();
    return { begin, ask };
  }
  const nothing = { withheld: 1, values: [0, 0, 0] };

  test("withholds each direction's sum on its own, by its rows and not its fibres, until the next fit", async () => {
    const { begin, ask } = await siteWith([9, 10]);
    const sent = {
      withheld: 0,
      values: [8 * 4 * (9 * 5 + 0.1), 8 * 4 * 50, 8 * 10 * 16].map((value) => expect.closeTo(value, 9)),
    };
    expect(await ask(1)).toEqual([nothing, sent]);
    expect((await ask(0))[0]).toEqual(nothing);
    await begin();
    expect((await ask(0))[0].withheld).toBe(0);
  });

  test("answers alike for one passing row and for none", async () => {
    expect(await (await siteWith([1, 0])).ask(1)).toEqual([nothing, nothing]);
  });

  test("withholds a refit's sum that leaves out too few rows", async () => {
    const flags = async (counts: number[], isRefit: boolean) =>
      (await (await siteWith(counts)).ask(1, isRefit)).map(({ withheld }) => withheld);
    expect(await flags([21, 20], true)).toEqual([1, 0]);
    expect(await flags([29, 30], true)).toEqual([1, 0]);
    expect(await flags([29, 30], false)).toEqual([0, 0]);
  });

  test("answers only for the job's shape", async () => {
    await expect((await siteWith([9, 10])).begin([4, 4])).rejects.toThrow("does not fit");
  });
});

describe("what is refused", () => {
  test.each<[JobSettings, RegExp]>([
    [{ shape: undefined }, /needs the shape.*--shape 3,6/],
    [{ shape: [60] }, /at least 2 axes/],
    [{ shape: [60, 1] }, /at least 2 places/],
    [{ shape: [2, 501] }, /at most 500 places/],
    [{ shape: [101, 100] }, /takes at most 10,000 columns/],
    [{ fibreCutoff: 1.01 }, /fibreCutoff.*multiple of 0.25/],
    [{ mostVariable: 20 }, /tensor has no setting mostVariable/],
    [{ epsilon: 1 }, /tensor has no setting epsilon/],
    [{ method: "pca" }, /pca has no setting shape/],
  ])("%j, before any site is asked", (settings, message) => {
    expect(() => parseJob({ ...job, ...settings })).toThrow(message);
  });

  test("columns that do not fill the grid, from the header; and a summary", async () => {
    await expect(sitesFor([rows], { ...job, shape: [6, 9] })).rejects.toThrow(
      /6 x 9 needs 54 columns, but the job reads 60 numeric columns, not counting any that is empty/,
    );
    await expect(sitesFor([summaryTable(covarianceOf(rows), 150)], job)).rejects.toThrow("needs rows");
  });

  test("a constant column", async () => {
    const holed = rows.map((value, _, j) => (j === 7 ? 1 : value));
    await expect(fit([holed], job)).rejects.toThrow(/column "x8" is constant or empty, which leaves a hole/);
  });

  test("sites that order their columns differently, unless the job names the order", async () => {
    const [one, other] = deal(rows, 2);
    const tables = [one, matrixTable(other.selectColumns(range(60).reverse()), defaultNames(60).reverse())];
    await expect(fit(tables, job)).rejects.toThrow(/site "site2" has column "x2" before "x1".*--columns/);
    const named = await fit(tables, { ...job, columns: defaultNames(60) });
    expect(named.components).toEqual((await fit([one, other], job)).components);
  });
});
