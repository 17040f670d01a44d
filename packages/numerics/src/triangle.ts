import { Matrix } from "./matrix.ts";

/** A symmetric matrix's lower triangle, row by row. */
export function lowerTriangle(matrix: Matrix): Float64Array {
  const triangle = new Float64Array((matrix.rows * (matrix.rows + 1)) / 2);
  for (let i = 0; i < matrix.rows; i++) triangle.set(matrix.row(i).subarray(0, i + 1), (i * (i + 1)) / 2);
  return triangle;
}

export function fromLowerTriangle(triangle: Float64Array, size: number): Matrix {
  return Matrix.from(size, size, (i, j) => triangle[i < j ? (j * (j + 1)) / 2 + i : (i * (i + 1)) / 2 + j]);
}

/** Copies a square matrix's upper triangle into its lower one. */
export function mirrorUpper({ rows: size, data }: Matrix): void {
  for (let i = 1; i < size; i++) for (let j = 0; j < i; j++) data[i * size + j] = data[j * size + i];
}
