import {
  type Eigen,
  Matrix,
  multiply,
  orthonormalBasis,
  range,
  softThreshold,
  sum,
  symmetricEigen,
} from "@fedspca/numerics";
import { quadraticForm } from "../../covariance/covariance.ts";

/** The nearest matrix whose magnitudes add up to at most `radius` (Michelot, 1986). */
export function l1Projection(matrix: Matrix, radius: number): Matrix {
  let above = matrix.data.map(Math.abs);
  for (;;) {
    const level = (sum(above) - radius) / above.length;
    if (level <= 0) return matrix;
    let count = 0;
    for (let index = 0; index < above.length; index++) if (above[index] > level) above[count++] = above[index];
    if (count === above.length) return new Matrix(matrix.rows, matrix.columns, softThreshold(matrix.data, level));
    above = above.subarray(0, count);
  }
}

/**
 * The leading eigenpairs of a matrix that has moved little since it had the eigenvectors `earlier`, of which `rank`
 * mattered: Rayleigh-Ritz on their Krylov space, which costs far less than a whole decomposition.
 */
export function updatedEigen(matrix: Matrix, earlier: Matrix, rank: number): Eigen {
  const width = Math.min(rank + 3, earlier.columns);
  if (6 * width > matrix.rows) return symmetricEigen(matrix);
  const start = earlier.selectColumns(range(width));
  const once = multiply(matrix, start);
  const basis = orthonormalBasis(start.beside(once).beside(multiply(matrix, once)));
  const { values, vectors } = symmetricEigen(quadraticForm(basis, multiply(matrix, basis)));
  return { values, vectors: multiply(basis, vectors) };
}
