import { SiteError } from "@fedspca/core";
import {
  chiSquareCdf,
  chiSquareQuantile,
  cholesky,
  invertLower,
  logDeterminant,
  Matrix,
  multiply,
  newDirection,
  norm,
  range,
  symmetricEigen,
} from "@fedspca/numerics";

/** Values this close, relative to their size, are tied: rounding differs with the units and with the sites. */
export const TIE = 1e-9;

/** Undoes the shrinking of a normal sample's covariance when only its innermost share is kept. */
export function consistencyFactor(share: number, size: number): number {
  return share >= 1 ? 1 : share / chiSquareCdf(chiSquareQuantile(share, size), size + 2);
}

const LEAST_RHO = 1e-6;

/** The least r that gives r I + (1 - r) S a condition number within the bound, but at least 1e-6. */
export function regularisation(scatter: Matrix, maxCondition: number): number {
  // No eigenvalue exceeds the Frobenius norm, so one factorization often shows that nothing is needed.
  if (cholesky(towardsIdentity(scatter.copy(), -scatter.norm() / maxCondition, 1))) return LEAST_RHO;
  const { values } = symmetricEigen(scatter);
  return regularisationFor(values[0], Math.max(values[values.length - 1], 0), maxCondition);
}

/** The same from the two extreme eigenvalues of S. */
export function regularisationFor(largest: number, smallest: number, maxCondition: number): number {
  const excess = largest - maxCondition * smallest;
  const share = excess / (excess + maxCondition - 1);
  return excess > 0 && share >= 10 * LEAST_RHO ? share : LEAST_RHO;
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

/** A covariance C as the upper triangular W with W'CW = I, and log det C. */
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
    if (end - first === 1) axes.push(vectors.column(first));
    else axes.push(...basisFromAxes(vectors.selectColumns(range(end - first).map((index) => first + index))));
  }
  return Matrix.fromColumns(axes);
}

function basisFromAxes(space: Matrix): Float64Array[] {
  const basis: Float64Array[] = [];
  for (let j = 0; j < space.rows && basis.length < space.columns; j++) {
    const direction = norm(space.row(j)) > 1e-3 && newDirection(basis, space.row(j), 1e-3);
    if (direction) basis.push(direction);
  }
  return multiply(space, Matrix.fromColumns(basis)).allColumns();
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
