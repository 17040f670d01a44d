import fc from "fast-check";
import { Matrix as LibraryMatrix } from "ml-matrix";
import { expect, test } from "vitest";
import { gram, gramTimes, Matrix, multiply, seededRandom, transposeMultiply } from "./index.ts";

const library = (matrix: Matrix) => new LibraryMatrix(matrix.toArrays());
const gap = (ours: Matrix, theirs: LibraryMatrix) => ours.minus(Matrix.fromRows(theirs.to2DArray())).largestMagnitude();

function expectAllProducts(rows: number, columns: number, count: number) {
  const random = seededRandom(rows + columns + count);
  const [a, v, b] = [
    random.normalMatrix(rows, columns),
    random.normalMatrix(columns, count),
    random.normalMatrix(rows, count),
  ];
  const transposed = library(a).transpose();
  expect(gap(multiply(a, v), library(a).mmul(library(v)))).toBeLessThan(1e-10);
  expect(gap(transposeMultiply(a, b), transposed.mmul(library(b)))).toBeLessThan(1e-10);
  expect(gap(gramTimes(a, v), transposed.mmul(library(a).mmul(library(v))))).toBeLessThan(1e-8);
  if (columns < 200) expect(gap(gram(a), transposed.mmul(library(a)))).toBeLessThan(1e-12 * rows);
}

test("the kernels equal ml-matrix on odd shapes", () => {
  const size = (max: number) => fc.integer({ min: 1, max });
  fc.assert(fc.property(size(150), size(45), size(19), expectAllProducts), { seed: 1, numRuns: 120 });
});

test.each([
  [129, 131, 13],
  [1001, 37, 3],
  [5, 20001, 2],
  [20001, 1, 1],
])("and across the edges of their blocks: %i x %i by %i", expectAllProducts);

test("what an earlier call left in the kernels' memory never shows", () => {
  const poison = new Matrix(300, 300).map(() => Number.NaN);
  gram(poison);
  gramTimes(poison, poison);
  expectAllProducts(37, 31, 3);
});

test("a centre is taken from every row", () => {
  const [rows, center] = [seededRandom(1).normalMatrix(131, 7), seededRandom(2).normalMatrix(1, 7).data];
  const centred = library(rows).subRowVector([...center]);
  expect(gap(gram(rows, center), centred.transpose().mmul(centred))).toBeLessThan(1e-10);
});

test("shapes that do not fit are refused", () => {
  expect(() => multiply(new Matrix(2, 3), new Matrix(2, 3))).toThrow(RangeError);
});
