import {
  Matrix,
  multiply,
  orthonormalBasis,
  type Spectrum,
  softThreshold,
  sum,
  symmetricSpectrum,
} from "@fedspca/numerics";
import { quadraticForm } from "../../covariance/covariance.ts";

/** The nearest matrix whose magnitudes add up to at most `radius` (Michelot, 1986). */
export function l1Projection(matrix: Matrix, radius: number): Matrix {
  let above = matrix.data.slice();
  for (let index = 0; index < above.length; index++) above[index] = Math.abs(above[index]);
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
 * The top of the spectrum of a matrix that has moved little since it had the leading eigenvectors `earlier`:
 * Rayleigh-Ritz on their Krylov space, which costs far less than a whole decomposition.
 */
export function updatedSpectrum(matrix: Matrix, earlier: Matrix): Spectrum {
  if (6 * earlier.columns > matrix.rows) return symmetricSpectrum(matrix);
  const once = multiply(matrix, earlier);
  const basis = orthonormalBasis(earlier.beside(once).beside(multiply(matrix, once)));
  const { values, leading } = symmetricSpectrum(quadraticForm(basis, multiply(matrix, basis)));
  return { values, leading: (count) => multiply(basis, leading(count)) };
}
