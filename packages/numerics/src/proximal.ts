import { symmetricPower } from "./eigen.ts";
import { Matrix } from "./matrix.ts";
import { gram, timesVector, transposeMultiply } from "./products.ts";
import { addScaled, dot, norm, support } from "./vectors.ts";

/** sign(v) max(|v| - t, 0): the proximal operator of t |v|. */
export function soft(value: number, threshold: number): number {
  if (value > threshold) return value - threshold;
  return value < -threshold ? value + threshold : 0;
}

export function softThreshold(vector: Float64Array, threshold: number): Float64Array {
  const shrunk = new Float64Array(vector.length);
  for (let index = 0; index < vector.length; index++) shrunk[index] = soft(vector[index], threshold);
  return shrunk;
}

/**
 * The proximal operator of t |v|^q, for 0 <= q < 1. It jumps from zero at a cut-off, and `powerPenalty` gives the t for
 * that. Beyond it, Newton's method solves x - |v| + t q x^(q - 1) = 0.
 */
export function powerThreshold(value: number, cutoff: number, exponent: number): number {
  const size = Math.abs(value);
  if (size <= cutoff) return 0;
  const pull = powerPenalty(cutoff, exponent) * exponent;
  let shrunk = size;
  for (let step = 0; step < 8; step++) {
    const slope = pull * shrunk ** (exponent - 1);
    shrunk -= (shrunk - size + slope) / (1 + ((exponent - 1) * slope) / shrunk);
  }
  return Math.sign(value) * shrunk;
}

/** The t whose cut-off this is: cutoff = (2 - q) t^(1 / (2 - q)) (2 - 2 q)^((1 - q) / (q - 2)). */
export function powerPenalty(cutoff: number, exponent: number): number {
  return (cutoff / (2 - exponent)) ** (2 - exponent) * (2 - 2 * exponent) ** (1 - exponent);
}

/** The factor by which the proximal operator of t |v|_2 multiplies a group of that length. */
export function groupShrinkage(length: number, threshold: number): number {
  return length > threshold ? 1 - threshold / length : 0;
}

/**
 * The proximal operator of t |z|_1 under P'z = 0: z = soft(v - P m, t). The multiplier m minimises the convex,
 * piecewise quadratic |z(m)|^2 / 2, whose gradient is -P'z; a damped Newton's method finds it.
 */
export function softThresholdOrthogonal(vector: Float64Array, threshold: number, basis: Matrix): Float64Array {
  if (basis.columns === 0) return softThreshold(vector, threshold);
  const size = norm(vector);
  const shifted = vector.slice();
  let shrunk = softThreshold(shifted, threshold);
  for (let step = 0; step < 100; step++) {
    const overlap = transposeMultiply(basis, Matrix.column(shrunk)).data;
    if (norm(overlap) <= 1e-15 * size) break;
    const curvature = gram(basis.selectRows(support(shrunk)));
    const newton = timesVector(symmetricPower(curvature, -1), overlap);
    const move = timesVector(basis, newton);
    const length = bestLength(shifted, move, threshold);
    if (length === 0) break;
    shrunk = softThreshold(addScaled(shifted, move, -length), threshold);
  }
  // An entry that the constraint forces to zero lands on the threshold only to rounding error.
  return shrunk.map((value) => (Math.abs(value) > 1e-13 * size ? value : 0));
}

/** The full step if the objective still falls there, or else the point where its slope changes sign. */
function bestLength(shifted: Float64Array, move: Float64Array, threshold: number): number {
  const descent = (length: number): number =>
    dot(move, softThreshold(addScaled(shifted.slice(), move, -length), threshold));
  const first = descent(0);
  if (!(first > 0)) return 0;
  if (descent(1) >= -0.1 * first) return 1;
  let [low, high] = [0, 1];
  for (let halving = 0; halving < 60; halving++) {
    const middle = (low + high) / 2;
    const slope = descent(middle);
    if (Math.abs(slope) <= 0.1 * first) return middle;
    [low, high] = slope > 0 ? [middle, high] : [low, middle];
  }
  return high;
}
