import {
  determinant,
  EigenvalueDecomposition,
  Matrix as LibraryMatrix,
  SingularValueDecomposition,
  solve,
} from "ml-matrix";
import { expect, test } from "vitest";
import {
  cholesky,
  choleskyInverse,
  choleskySolve,
  dot,
  fromEigen,
  gram,
  invertLower,
  largestEigenpair,
  logDeterminant,
  Matrix,
  multiply,
  orthonormalBasis,
  orthonormalWithinPattern,
  polarFactor,
  range,
  seededRandom,
  sum,
  support,
  symmetricEigen,
  symmetricSpectrum,
  transposeMultiply,
  varimax,
  wishartFactor,
  withPositiveLargest,
} from "./index.ts";

const random = seededRandom(3);
const tall = random.normalMatrix(23, 7);
const positive = gram(tall);
const fromIdentity = (matrix: Matrix) => matrix.minus(Matrix.identity(matrix.rows)).largestMagnitude();

test("Cholesky solves, inverts and gives the determinant as ml-matrix's LU does", () => {
  const lower = cholesky(positive) as Matrix;
  const target = random.normalMatrix(7, 1);
  const wanted = solve(positive.toArrays(), target.toArrays()).to1DArray();
  expect([...choleskySolve(lower, target.data)]).toEqual(wanted.map((value) => expect.closeTo(value, 12)));
  expect(fromIdentity(multiply(invertLower(lower), lower))).toBeLessThan(1e-13);
  expect(logDeterminant(lower)).toBeCloseTo(Math.log(determinant(positive.toArrays())), 10);
  expect(cholesky(positive.scaled(-1))).toBeUndefined();
});

test.each([1e-18, 1, 1e24])("eigenpairs descend and rebuild a matrix of size %d", (size) => {
  const eigen = symmetricEigen(positive.scaled(size));
  expect([...eigen.values]).toEqual([...eigen.values].sort((a, b) => b - a));
  expect(
    fromEigen(eigen)
      .scaled(1 / size)
      .minus(positive)
      .largestMagnitude(),
  ).toBeLessThan(1e-12);
});

const symmetricCases = {
  "one entry": Matrix.fromRows([[-2]]),
  "two rows": Matrix.fromRows([
    [1, 3],
    [3, 1],
  ]),
  indefinite: seededRandom(1).normalMatrix(40, 40).symmetric(),
  singular: gram(seededRandom(2).normalMatrix(5, 30)),
  zero: new Matrix(4, 4),
  "diagonal, with ties": Matrix.from(7, 7, (i, j) => (i === j ? (i + 1) % 3 : 0)),
  "equal blocks": Matrix.from(12, 12, (i, j) => Number(i % 3 === j % 3) + Number(i === j)),
  graded: positive.map((value, i, j) => value * 30 ** (i + j)),
};

// Release 0.1.0 used ml-matrix, and a job that it began must send the same bits when it is replayed.
test.each(Object.entries(symmetricCases))("eigenpairs have the bits of ml-matrix's: %s", (_, matrix) => {
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(matrix.symmetric().toArrays());
  const order = range(matrix.rows).sort((left, right) => realEigenvalues[right] - realEigenvalues[left]);
  const { values, vectors } = symmetricEigen(matrix);
  expect([...values]).toEqual(order.map((index) => realEigenvalues[index]));
  expect(vectors.allColumns()).toEqual(
    order.map((index) => withPositiveLargest(Float64Array.from(eigenvectorMatrix.getColumn(index)))),
  );
});

test.each(Object.entries(symmetricCases))("a spectrum gives the leading pairs of the whole: %s", (_, matrix) => {
  const [whole, { values, leading }] = [symmetricEigen(matrix), symmetricSpectrum(matrix)];
  const count = Math.min(matrix.rows, 3);
  expect(values).toEqual(whole.values);
  expect(
    leading(count)
      .minus(whole.vectors.selectColumns(range(count)))
      .largestMagnitude(),
  ).toBeLessThan(1e-13);
});

test.each([Number.NaN, Infinity])("a matrix that holds %d is not decomposed", (value) => {
  expect(() => symmetricEigen(positive.map((entry, i, j) => (i + j === 3 ? value : entry)))).toThrow("not finite");
});

test("the polar factor is U V' of the SVD", () => {
  const svd = new SingularValueDecomposition(new LibraryMatrix(tall.toArrays()));
  const wanted = svd.leftSingularVectors.mmul(svd.rightSingularVectors.transpose());
  expect(polarFactor(tall).minus(Matrix.fromRows(wanted.to2DArray())).largestMagnitude()).toBeLessThan(1e-12);
});

test("QR has a positive diagonal, and drops a dependent column", () => {
  const basis = orthonormalBasis(tall.beside(tall.selectColumns([2])));
  expect(basis.columns).toBe(7);
  expect(fromIdentity(gram(basis))).toBeLessThan(1e-14);
  expect(Math.min(...transposeMultiply(basis, tall).diagonal())).toBeGreaterThan(0);
});

test("orthonormality is restored within a pattern of zeros, by a small move", () => {
  const exact = orthonormalBasis(random.normalMatrix(200, 6));
  const fixed = exact.selectColumns([0]);
  const cut = exact.selectColumns([1, 2, 3, 4, 5]).map((value) => (Math.abs(value) < 0.02 ? 0 : value));
  const mended = orthonormalWithinPattern(cut, fixed);
  expect(fromIdentity(gram(cut))).toBeGreaterThan(1e-3);
  expect(fromIdentity(gram(mended.beside(fixed)))).toBeLessThan(1e-13);
  expect(support(mended.data)).toEqual(support(cut.data));
  expect(mended.minus(cut).largestMagnitude()).toBeLessThan(0.02);
});

test("varimax turns rotated blocks back", () => {
  const blocks = Matrix.from(12, 3, (i, j) => (Math.floor(i / 4) === j ? 0.5 : 0));
  const recovered = varimax(multiply(blocks, orthonormalBasis(random.normalMatrix(3, 3))));
  expect(recovered.data.filter((value) => Math.abs(value) > 1e-8)).toHaveLength(12);
});

test("the inverse from a Cholesky factor undoes its matrix", () => {
  expect(fromIdentity(multiply(choleskyInverse(cholesky(positive) as Matrix), positive))).toBeLessThan(1e-12);
});

test.each([1, 2, 7, 90])("Lanczos finds the largest eigenpair of %i rows", (size) => {
  const matrix = gram(seededRandom(size).normalMatrix(40, size));
  const [found, wanted] = [largestEigenpair(matrix.allColumns(), 1e-10), symmetricEigen(matrix)];
  expect(found.value / wanted.values[0]).toBeCloseTo(1, 12);
  expect(Math.abs(dot(found.vector, wanted.vectors.column(0)))).toBeCloseTo(1, 12);
});

test.each([2, 50])(
  "Bartlett's triangle has the means and variances of the cross-products of %i normal rows",
  (rows) => {
    const source = seededRandom(rows);
    const draws = Matrix.fromRows(range(8000).map(() => gram(wishartFactor(source, rows, 3)).data));
    for (const [entry, values] of draws.allColumns().entries()) {
      const [mean, variance] = entry % 4 === 0 ? [rows, 2 * rows] : [0, rows];
      expect(Math.abs(sum(values) / 8000 - mean)).toBeLessThan(4 * Math.sqrt(variance / 8000));
      expect(sum(values.map((value) => (value - mean) ** 2)) / 8000 / variance).toBeCloseTo(1, 0.6);
    }
  },
);
