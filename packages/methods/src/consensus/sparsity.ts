import {
  addScaled,
  dot,
  gram,
  Matrix,
  norm,
  softThresholdOrthogonal,
  support,
  symmetricPower,
  timesVector,
  topIndices,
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
function withoutEarlier(vector: Float64Array, allowed: readonly number[], earlier: Matrix): Float64Array {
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

function keptOn(allowed: readonly number[], vector: Float64Array): Float64Array {
  const kept = new Float64Array(vector.length);
  for (const index of allowed) kept[index] = vector[index];
  return kept;
}

/**
 * A long projection of `vector` that has exactly `count` non-zeros and is orthogonal to the earlier loadings, or
 * undefined if none is found. It never does worse than the support of `current`, so iterating on it cannot cycle.
 */
export function bestOfCount(
  vector: Float64Array,
  count: number,
  earlier: Matrix,
  current: Float64Array,
): Float64Array | undefined {
  const magnitudes = vector.map(Math.abs);
  if (earlier.columns === 0) return keptOn(topIndices(magnitudes, count), vector);
  const noise = 1e-11 * norm(vector);
  const untouched = magnitudes.map((size, index) => (earlier.row(index).some((entry) => entry !== 0) ? -1 : size));
  const supports = [support(current), topIndices(untouched, count)];

  // A support that meets an earlier loading in too few variables forces zeros there; those variables are struck out.
  const struck = new Set<number>();
  let allowed = topIndices(magnitudes, count);
  for (let attempt = 0; attempt < 4 + 2 * earlier.columns; attempt++) {
    supports.push(allowed);
    const rest = withoutEarlier(vector, allowed, earlier);
    const forced = allowed.filter((index) => Math.abs(rest[index]) <= noise);
    if (forced.length > 0) struck.add(forced.reduce((a, b) => (magnitudes[b] < magnitudes[a] ? b : a)));
    const next = topIndices(
      rest.map((value, index) => (struck.has(index) ? -1 : Math.abs(value))),
      count,
    );
    if (next.every((index, position) => index === allowed[position])) break;
    allowed = next;
  }

  let best: Float64Array | undefined;
  for (const candidate of supports.filter((indices) => indices.length === count)) {
    const projection = keptOn(candidate, withoutEarlier(vector, candidate, earlier));
    const hasCount = candidate.every((index) => Math.abs(projection[index]) > noise);
    if (hasCount && (!best || dot(projection, projection) > (1 + 1e-10) * dot(best, best))) best = projection;
  }
  return best;
}
