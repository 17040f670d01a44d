import {
  addScaled,
  gram,
  Matrix,
  softThresholdOrthogonal,
  symmetricPower,
  timesVector,
  transposeMultiply,
} from "@fedspca/numerics";

/** What makes one loading sparse. Penalties are in units of the covariance: the paper's, over n - 1. */
export interface Sparsity {
  readonly penalty: number;
  /** The variables that may be used, when those are fixed. */
  readonly allowed?: readonly number[];
}

/** The proximal operator at this step length, among vectors orthogonal to the earlier loadings. */
export function shrink(vector: Float64Array, sparsity: Sparsity, stepLength: number, earlier: Matrix): Float64Array {
  const { penalty, allowed } = sparsity;
  if (allowed) return keptOn(allowed, withoutEarlier(vector, allowed, earlier));
  return softThresholdOrthogonal(vector, penalty * stepLength, earlier);
}

export function shrinkColumns(
  vectors: Matrix,
  sparsities: readonly Sparsity[],
  stepLength: number,
  earlier: Matrix,
): Matrix {
  return Matrix.fromColumns(sparsities.map((sparsity, k) => shrink(vectors.column(k), sparsity, stepLength, earlier)));
}

/** v - P m, where m is the least-squares fit of v on the allowed variables, so that P'z = 0 for its part z there. */
export function withoutEarlier(vector: Float64Array, allowed: readonly number[], earlier: Matrix): Float64Array {
  if (earlier.columns === 0) return vector;
  const rows = earlier.selectRows(allowed);
  const inverse = symmetricPower(gram(rows), -1);
  const rest = vector.slice();
  // Twice, since the normal equations square the condition number.
  for (let pass = 0; pass < 2; pass++) {
    const overlap = transposeMultiply(rows, Matrix.column(rest).selectRows(allowed)).data;
    addScaled(rest, timesVector(earlier, timesVector(inverse, overlap)), -1);
  }
  return rest;
}

export function keptOn(allowed: readonly number[], vector: Float64Array): Float64Array {
  const kept = new Float64Array(vector.length);
  for (const index of allowed) kept[index] = vector[index];
  return kept;
}
