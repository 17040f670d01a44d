import { Matrix } from "./matrix.ts";

/**
 * The rotation of the columns that maximises the variance of their squares, by plane rotations (Kaiser, 1958). `evenness`
 * times each column's squared sum of squares is taken from the criterion.
 */
export function varimax(loadings: Matrix, evenness: number = 0): Matrix {
  const columns = loadings.allColumns();
  for (let sweep = 0; sweep < 200; sweep++) {
    let largestAngle = 0;
    for (let first = 0; first < columns.length; first++) {
      for (let second = first + 1; second < columns.length; second++) {
        largestAngle = Math.max(largestAngle, Math.abs(rotatePair(columns[first], columns[second], evenness)));
      }
    }
    if (largestAngle < 1e-10) break;
  }
  return Matrix.fromColumns(columns, loadings.rows);
}

/** Rotates in place by a quarter of the argument of sum(w^2) - (1 / n + evenness) (sum w)^2, where w = (x + iy)^2. */
function rotatePair(x: Float64Array, y: Float64Array, evenness: number): number {
  let real = 0;
  let imaginary = 0;
  let squaredReal = 0;
  let squaredImaginary = 0;
  for (let i = 0; i < x.length; i++) {
    const u = x[i] * x[i] - y[i] * y[i];
    const v = 2 * x[i] * y[i];
    real += u;
    imaginary += v;
    squaredReal += u * u - v * v;
    squaredImaginary += 2 * u * v;
  }
  const count = x.length / (1 + evenness * x.length);
  const sine = squaredImaginary - (2 * real * imaginary) / count;
  const cosine = squaredReal - (real * real - imaginary * imaginary) / count;
  const angle = Math.atan2(sine, cosine) / 4;
  const [along, across] = [Math.cos(angle), Math.sin(angle)];
  for (let i = 0; i < x.length; i++) [x[i], y[i]] = [along * x[i] + across * y[i], along * y[i] - across * x[i]];
  return angle;
}
