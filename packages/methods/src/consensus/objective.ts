import { gram, type Matrix, sumOfMagnitudes, transposeMultiply } from "@fedspca/numerics";
import type { Setup } from "./setup.ts";
import type { Sparsity } from "./sparsity.ts";

/** The paper's mu: within half of it, |x| is replaced by a parabola. */
export const SMOOTHING_WIDTH = 1e-3;

/** psi(x) = x^2 / mu + mu / 4 inside the band, and |x| outside. */
export function smoothedMagnitude(value: number): number {
  const size = Math.abs(value);
  return size < SMOOTHING_WIDTH / 2 ? (size * size) / SMOOTHING_WIDTH + SMOOTHING_WIDTH / 4 : size;
}

export function smoothedSign(value: number): number {
  return Math.max(-1, Math.min(1, (2 * value) / SMOOTHING_WIDTH));
}

/** The proximal operator of weight * psi. */
export function smoothedShrink(value: number, weight: number): number {
  const inside = value / (1 + (2 * weight) / SMOOTHING_WIDTH);
  return Math.abs(inside) < SMOOTHING_WIDTH / 2 ? inside : value - Math.sign(value) * weight;
}

/** trace(S) - |A - A Z Z'|^2 / (n - 1), given S Z. It holds also while Z is not yet orthonormal. */
export function capturedVariance(loadings: Matrix, product: Matrix): number {
  const within = transposeMultiply(loadings, product);
  return 2 * within.trace() - within.dot(gram(loadings));
}

/** |A - A Z Z'|^2 + lambda |Z|_1 + K localLambda sum psi(Z), in the paper's units. */
export function paperObjective(
  setup: Setup,
  loadings: Matrix,
  captured: number,
  sparsities: readonly Sparsity[],
): number {
  const penalty = sparsities.reduce((total, each, k) => total + each.penalty * sumOfMagnitudes(loadings.column(k)), 0);
  const smoothed = loadings.data.reduce((total, value) => total + smoothedMagnitude(value), 0);
  return setup.paperUnit * (setup.totalVariance - captured + penalty + totalLocalPenalty(setup) * smoothed);
}

/** K localLambda, in units of the covariance. */
export function totalLocalPenalty({ job, sites, paperUnit }: Setup): number {
  return (sites.names.length * job.localLambda) / paperUnit;
}
