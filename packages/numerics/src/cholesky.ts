import { Matrix } from "./matrix.ts";
import { gram } from "./products.ts";

/** The lower triangular L with L L' = matrix, or undefined when the matrix is not positive definite. */
export function cholesky(matrix: Matrix): Matrix | undefined {
  const size = matrix.rows;
  const lower = new Float64Array(size * size);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      let rest = matrix.data[i * size + j];
      for (let k = 0; k < j; k++) rest -= lower[i * size + k] * lower[j * size + k];
      if (j < i) lower[i * size + j] = rest / lower[j * size + j];
      else if (rest > 0) lower[i * size + i] = Math.sqrt(rest);
      else return undefined;
    }
  }
  return new Matrix(size, size, lower);
}

/** L^-1 of a lower triangular L. */
export function invertLower(lower: Matrix): Matrix {
  const size = lower.rows;
  const inverse = new Float64Array(size * size);
  for (let i = 0; i < size; i++) {
    inverse[i * size + i] = 1;
    for (let k = 0; k < i; k++) {
      const factor = lower.data[i * size + k];
      for (let j = 0; j <= k; j++) inverse[i * size + j] -= factor * inverse[k * size + j];
    }
    for (let j = 0; j <= i; j++) inverse[i * size + j] /= lower.data[i * size + i];
  }
  return new Matrix(size, size, inverse);
}

/** (L L')^-1 */
export function choleskyInverse(lower: Matrix): Matrix {
  return gram(invertLower(lower));
}

/** The x with L L' x = target. */
export function choleskySolve(lower: Matrix, target: Float64Array): Float64Array {
  const size = lower.rows;
  const solution = target.slice();
  for (let i = 0; i < size; i++) {
    for (let k = 0; k < i; k++) solution[i] -= lower.get(i, k) * solution[k];
    solution[i] /= lower.get(i, i);
  }
  for (let i = size - 1; i >= 0; i--) {
    solution[i] /= lower.get(i, i);
    for (let k = 0; k < i; k++) solution[k] -= lower.get(i, k) * solution[i];
  }
  return solution;
}

/** log det(L L') */
export function logDeterminant(lower: Matrix): number {
  return 2 * lower.diagonal().reduce((total, value) => total + Math.log(value), 0);
}
