// The two stages of the symmetric eigenproblem (Wilkinson and Reinsch, 1971), with every inner loop along a row. A job
// that an earlier release began is replayed bit for bit, so the order of the arithmetic must not change.
import type { Matrix } from "./matrix.ts";

/** T = Q'M Q, where Q is a product of reflections I - u u' / h. */
export interface Tridiagonal {
  readonly diagonal: Float64Array;
  /** Entry i joins i and i + 1. The last is zero. */
  readonly beside: Float64Array;
  /** Replaces each row y by Q y. For the rows of the identity, half of the work can be skipped. */
  reflect(rows: Matrix, isIdentity: boolean): void;
}

/** Turns the coordinates `first` and `first + 1`. */
export type OnRotation = (first: number, cosine: number, sine: number) => void;

/** Householder's reduction, from the last column back. It reads the upper triangle, and keeps each u below it. */
export function tridiagonalInPlace({ rows: size, data }: Matrix): Tridiagonal {
  const [beside, heights, image] = [new Float64Array(size), new Float64Array(size), new Float64Array(size)];
  for (let end = size - 1; end > 0; end--) {
    const u = end * size;
    let scale = 0;
    for (let k = 0; k < end; k++) scale += Math.abs(data[k * size + end]);
    if (scale === 0) continue;
    let squares = 0;
    for (let k = 0; k < end; k++) {
      data[u + k] = data[k * size + end] / scale;
      squares += data[u + k] * data[u + k];
    }
    const pivot = data[u + end - 1];
    const length = pivot > 0 ? -Math.sqrt(squares) : Math.sqrt(squares);
    beside[end - 1] = scale * length;
    heights[end] = squares - pivot * length;
    data[u + end - 1] = pivot - length;
    reflectBothSides(data, size, end, heights[end], image.fill(0));
  }
  return {
    diagonal: beside.map((_, i) => data[i * size + i]),
    beside,
    reflect({ rows, data: target }, isIdentity) {
      for (let end = 1; end < size; end++) {
        if (heights[end] === 0) continue;
        const u = end * size;
        for (let k = 0; k < end; k++) image[k] = data[u + k] / heights[end];
        for (let row = 0; row < (isIdentity ? end : rows) * size; row += size) {
          let along = 0;
          for (let k = 0; k < end; k++) along += data[u + k] * target[row + k];
          for (let k = 0; k < end; k++) target[row + k] -= along * image[k];
        }
      }
    },
  };
}

/** On the first `end` rows and columns: M - u q' - q u', with p = M u / h and q = p - (u'p / 2h) u. */
function reflectBothSides(data: Float64Array, size: number, end: number, height: number, q: Float64Array): void {
  const u = end * size;
  let along = 0;
  for (let j = 0, row = 0; j < end; j++, row += size) {
    const weight = data[u + j];
    let total = q[j] + data[row + j] * weight;
    for (let k = j + 1; k < end; k++) {
      const entry = data[row + k];
      total += entry * data[u + k];
      q[k] += entry * weight;
    }
    q[j] = total / height;
    along += q[j] * weight;
  }
  for (let j = 0; j < end; j++) q[j] -= (along / (height + height)) * data[u + j];
  for (let j = 0, row = 0; j < end; j++, row += size) {
    const own = data[u + j];
    const other = q[j];
    for (let k = j; k < end; k++) data[row + k] -= own * q[k] + other * data[u + k];
  }
}

/** The QL iteration with implicit shifts. It leaves the eigenvalues on the diagonal, in no order. */
export function diagonaliseInPlace({ diagonal, beside }: Tridiagonal, onRotation: OnRotation): void {
  let [shifted, largest] = [0, 0];
  for (let first = 0; first < diagonal.length; first++) {
    largest = Math.max(largest, Math.abs(diagonal[first]) + Math.abs(beside[first]));
    const negligible = Number.EPSILON * largest;
    let last = first;
    while (Math.abs(beside[last]) > negligible) last++;
    while (Math.abs(beside[first]) > negligible) {
      shifted += shift(diagonal, beside[first], first);
      sweep(diagonal, beside, first, last, onRotation);
    }
    diagonal[first] += shifted;
  }
}

/** Lowers the diagonal, from `first` on, by the nearer eigenvalue of the 2 x 2 block there, and returns that. */
function shift(diagonal: Float64Array, joint: number, first: number): number {
  const before = diagonal[first];
  const ratio = (diagonal[first + 1] - before) / (2 * joint);
  const root = ratio + (ratio < 0 ? -1 : 1) * hypotenuse(ratio, 1);
  diagonal[first] = joint / root;
  diagonal[first + 1] = joint * root;
  const amount = before - diagonal[first];
  for (let i = first + 2; i < diagonal.length; i++) diagonal[i] -= amount;
  return amount;
}

function sweep(
  diagonal: Float64Array,
  beside: Float64Array,
  first: number,
  last: number,
  onRotation: OnRotation,
): void {
  const secondDiagonal = diagonal[first + 1];
  const secondBeside = beside[first + 1];
  let pivot = diagonal[last];
  let cosine = 1;
  let sine = 0;
  let lastCosine = 1;
  let lastSine = 0;
  let earlierCosine = 1;
  for (let i = last - 1; i >= first; i--) {
    earlierCosine = lastCosine;
    lastCosine = cosine;
    lastSine = sine;
    const joint = cosine * beside[i];
    const carried = cosine * pivot;
    const length = hypotenuse(pivot, beside[i]);
    beside[i + 1] = sine * length;
    sine = beside[i] / length;
    cosine = pivot / length;
    pivot = cosine * diagonal[i] - sine * joint;
    diagonal[i + 1] = carried + sine * (cosine * joint + sine * diagonal[i]);
    onRotation(i, cosine, sine);
  }
  // The same pivot once more, without cancellation.
  pivot = (-sine * lastSine * earlierCosine * secondBeside * beside[first]) / secondDiagonal;
  beside[first] = sine * pivot;
  diagonal[first] = cosine * pivot;
}

/** Math.hypot is slower, and rounds differently. */
function hypotenuse(left: number, right: number): number {
  const large = Math.max(Math.abs(left), Math.abs(right));
  const ratio = Math.min(Math.abs(left), Math.abs(right)) / large;
  return large && large * Math.sqrt(1 + ratio * ratio);
}
