import {
  chiSquareCdf,
  chiSquareQuantile,
  cholesky,
  gram,
  invertLower,
  logDeterminant,
  Matrix,
  multiply,
  newDirection,
  norm,
  range,
  selectInPlace,
  symmetricEigen,
  timesVector,
} from "@fedspca/numerics";
import { SiteError } from "../../errors.ts";

/** Values this close, relative to their size, are tied: rounding differs with the units and with the sites. */
export const TIE = 1e-9;

/** Row indices, ascending. */
export type Subset = Int32Array;

/** h = ceil(alpha n), where 0.55 x 100 is 55. */
export function subsetSize(alpha: number, rows: number): number {
  return Math.min(rows, Math.max(2, Math.ceil(alpha * rows - 1e-9)));
}

/** Undoes the shrinking of a normal sample's covariance when only its innermost share is kept. */
export function consistencyFactor(share: number, size: number): number {
  return share >= 1 ? 1 : share / chiSquareCdf(chiSquareQuantile(share, size), size + 2);
}

/** The least r that gives r I + (1 - r) S a condition number within the bound, from S's descending eigenvalues. */
export function regularisation(values: Float64Array, maxCondition: number): number {
  const excess = values[0] - maxCondition * Math.max(values[values.length - 1], 0);
  const share = excess / (excess + maxCondition - 1);
  return excess > 0 && share >= 1e-5 ? share : 1e-6;
}

/** r I + factor S, in place. */
export function towardsIdentity(scatter: Matrix, rho: number, factor: number): Matrix {
  for (let index = 0; index < scatter.data.length; index++) scatter.data[index] *= factor;
  for (let j = 0; j < scatter.rows; j++) scatter.data[j * scatter.rows + j] += rho;
  return scatter;
}

/** (1 - smoothing) K + smoothing B */
export function smoothed(own: Matrix, neighbours: Matrix, smoothing: number): Matrix {
  return own.scaled(1 - smoothing).accumulate(neighbours, smoothing);
}

export function columnMeans({ rows, columns, data }: Matrix): Float64Array {
  const means = new Float64Array(columns);
  for (let i = 0; i < rows; i++) for (let j = 0; j < columns; j++) means[j] += data[i * columns + j];
  for (let j = 0; j < columns; j++) means[j] /= rows;
  return means;
}

export function lessCenter({ rows, columns, data }: Matrix, center: Float64Array): Matrix {
  const deviations = new Float64Array(data.length);
  for (let i = 0; i < rows; i++)
    for (let j = 0; j < columns; j++) deviations[i * columns + j] = data[i * columns + j] - center[j];
  return new Matrix(rows, columns, deviations);
}

/** The mean, and the cross-products about it. */
export function meanAndScatter(rows: Matrix): { mean: Float64Array; scatter: Matrix } {
  const mean = columnMeans(rows);
  return { mean, scatter: gram(lessCenter(rows, mean)) };
}

export function squaredLengths({ rows, columns, data }: Matrix): Float64Array {
  const squares = new Float64Array(rows);
  for (let i = 0; i < rows; i++) {
    let total = 0;
    for (let j = i * columns, end = j + columns; j < end; j++) total += data[j] * data[j];
    squares[i] = total;
  }
  return squares;
}

/** A covariance C as W with W'CW = I, and log det C. */
export interface Metric {
  readonly whitening: Matrix;
  readonly logDeterminant: number;
}

export function metricOf(covariance: Matrix): Metric {
  const lower = cholesky(covariance);
  if (!lower)
    throw new SiteError(
      "input",
      "a covariance is singular to rounding error. Lower --max-condition, or use --scale mad.",
    );
  return { whitening: invertLower(lower).transpose(), logDeterminant: logDeterminant(lower) };
}

export function whitened(rows: Matrix, center: Float64Array, whitening: Matrix): Matrix {
  return multiply(lessCenter(rows, center), whitening);
}

/** The rows with the smallest distances. The earlier row wins a tie. */
export function nearestRows(distances: Float64Array, count: number): Subset {
  const subset = new Int32Array(count);
  if (count === 0) return subset;
  const edge = selectInPlace(distances.slice(), count - 1);
  const [inner, outer] = [edge * (1 - TIE), edge * (1 + TIE)];
  let ties = count;
  for (let row = 0; row < distances.length; row++) if (distances[row] < inner) ties--;
  for (let row = 0, filled = 0; row < distances.length; row++) {
    if (distances[row] < inner || (distances[row] <= outer && ties-- > 0)) subset[filled++] = row;
  }
  return subset;
}

/**
 * Eigenvectors that rounding cannot turn. Where eigenvalues coincide, as in a null space, any basis is as good as
 * another; this one comes from projecting the coordinate axes in order.
 */
export function stableAxes(matrix: Matrix): Matrix {
  const { values, vectors } = symmetricEigen(matrix);
  const slack = TIE * Math.abs(values[0]);
  const axes: Float64Array[] = [];
  for (let first = 0, end = 1; first < values.length; first = end++) {
    while (end < values.length && values[end - 1] - values[end] <= slack) end++;
    const space = vectors.selectColumns(range(end - first).map((index) => first + index));
    const basis: Float64Array[] = [];
    for (let j = 0; j < space.rows && basis.length < space.columns; j++) {
      const direction = norm(space.row(j)) > 1e-3 && newDirection(basis, space.row(j), 1e-3);
      if (direction) basis.push(direction);
    }
    axes.push(...basis.map((direction) => timesVector(space, direction)));
  }
  return Matrix.fromColumns(axes);
}

/** A variable without variance is uncorrelated with the others. */
export function correlationOf(covariance: Matrix): Matrix {
  const spreads = covariance.diagonal().map(Math.sqrt);
  return covariance.map((value, i, j) => (i === j ? 1 : value / (spreads[i] * spreads[j]) || 0));
}

/** A M A', exactly symmetric. */
export function sandwich(outer: Matrix, inner: Matrix): Matrix {
  return multiply(multiply(outer, inner), outer.transpose()).symmetric();
}
