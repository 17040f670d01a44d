import { selectInPlace } from "./order-statistics.ts";

export function dot(left: ArrayLike<number>, right: ArrayLike<number>): number {
  let total = 0;
  for (let index = 0; index < left.length; index++) total += left[index] * right[index];
  return total;
}

export function norm(vector: ArrayLike<number>): number {
  return Math.sqrt(dot(vector, vector));
}

export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let index = 0; index < values.length; index++) total += values[index];
  return total;
}

export function sumOfMagnitudes(values: ArrayLike<number>): number {
  let total = 0;
  for (let index = 0; index < values.length; index++) total += Math.abs(values[index]);
  return total;
}

export function largestMagnitude(values: ArrayLike<number>): number {
  let largest = 0;
  for (let index = 0; index < values.length; index++) largest = Math.max(largest, Math.abs(values[index]));
  return largest;
}

/** target += factor * source, in place. */
export function addScaled(target: Float64Array, source: ArrayLike<number>, factor: number): Float64Array {
  for (let index = 0; index < target.length; index++) target[index] += factor * source[index];
  return target;
}

/** The vector at unit length. Zero stays zero. */
export function normalized(vector: Float64Array): Float64Array {
  const length = norm(vector);
  const unit = vector.slice();
  if (length > 0) for (let index = 0; index < unit.length; index++) unit[index] /= length;
  return unit;
}

/** 0, 1, ..., count - 1 */
export function range(count: number): number[] {
  return Array.from({ length: count }, (_, index) => index);
}

/** The indices of the non-zero entries. */
export function support(vector: ArrayLike<number>): number[] {
  const indices: number[] = [];
  for (let index = 0; index < vector.length; index++) if (vector[index] !== 0) indices.push(index);
  return indices;
}

// Sums over different sites round differently. Scores this close count as tied, so that the split decides nothing.
const TIE = 1e-10;

/** The indices of the `count` highest scores, ascending. The lowest index wins a tie. */
export function topIndices(scores: ArrayLike<number>, count: number): number[] {
  if (count >= scores.length) return range(scores.length);
  if (count <= 0) return [];
  const cut = selectInPlace(new Float64Array(scores), scores.length - count);
  const slack = Number.isFinite(cut) ? TIE * Math.abs(cut) : 0;
  const above: number[] = [];
  const tied: number[] = [];
  for (let index = 0; index < scores.length; index++) {
    if (scores[index] > cut + slack) above.push(index);
    else if (scores[index] >= cut - slack) tied.push(index);
  }
  return [...above, ...tied.slice(0, count - above.length)].sort((left, right) => left - right);
}

/** The vector or its negative, whichever has its largest entry positive. Zeros stay +0. */
export function withPositiveLargest(vector: Float64Array): Float64Array {
  const sign = signOfLargest(vector);
  return vector.map((value) => (value === 0 ? 0 : sign * value));
}

/** The first entry wins a tie. */
export function signOfLargest(vector: Float64Array): number {
  const largest = largestMagnitude(vector);
  let index = 0;
  while (Math.abs(vector[index]) < largest - TIE * largest) index++;
  return vector[index] < 0 ? -1 : 1;
}
