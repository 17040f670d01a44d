import { logChoose, sum } from "@fedspca/numerics";
import type { PooledData } from "./problem.ts";

/** A unit loading's variance, and what the same variables would give if they were independent. */
export interface Evidence {
  readonly loading: Float64Array;
  readonly variance: number;
  readonly level: number;
  readonly nonzeros: number;
}

/** The deviation of a private release's noise in one covariance, along a loading. 0 for exact data. */
export function addedNoise({ noisy }: PooledData, loading: Float64Array): number {
  return noisy ? sum(noisy.noise.map((noise, j) => noise * loading[j] ** 2)) : 0;
}

/**
 * How many degrees of freedom of exact data would give correlations as precise as these. A private release's noise
 * lowers the number, and its noisiest variable counts for all.
 */
export function effectiveDegrees({ degrees, noisy, covariance }: PooledData): number {
  if (!noisy) return degrees;
  const variances = covariance.diagonal();
  const added = Math.max(...noisy.noise.map((noise, j) => noise / variances[j]));
  return Math.max(Math.round(1 / (1 / degrees + added ** 2)), 2);
}

/**
 * The 99% point of the largest eigenvalue of independent columns of variance 1 (Johnstone, 2001). Added noise of this
 * deviation in each covariance spreads the eigenvalues further, as in Wigner's semicircle.
 */
export function noiseEdge({ degrees }: PooledData, columns: number, added: number): number {
  const [a, b] = [Math.sqrt(degrees), Math.sqrt(columns)];
  const ofSampling = ((a + b) ** 2 + 2.02 * (a + b) * Math.cbrt(1 / a + 1 / b)) / degrees;
  return 1 + Math.hypot(ofSampling - 1, added * (2 * b + 2.02 / Math.cbrt(b)));
}

/** The same for all columns, in the units of the covariance. */
export function largestByChance(pooled: PooledData): number {
  const { size } = pooled.covariance;
  const meanVariance = pooled.totalVariance / size;
  return meanVariance * noiseEdge(pooled, size, sum(pooled.noisy?.noise ?? []) / size / meanVariance);
}

/** The log likelihood ratio of a direction whose variance is `ratio` times that of noise. */
export function gain({ degrees }: PooledData, ratio: number, added: number): number {
  if (!(ratio > 1)) return 0;
  const ofSampling = (degrees / 2) * (ratio - 1 - Math.log(ratio));
  // Each is a squared distance over a variance, and the variances add.
  return ofSampling / (1 + (ofSampling * 4 * added ** 2) / (ratio - 1) ** 2);
}

/**
 * w'Dw. Unscaled, a component may rightly be one large variable, so it may also stand out from the mean variance that
 * the earlier components leave. `earlier` holds theirs.
 */
export function noiseLevel(
  { job, covariance, totalVariance }: PooledData,
  loading: Float64Array,
  earlier: readonly number[],
): number {
  const independent = sum(covariance.diagonal().map((variance, j) => variance * loading[j] ** 2));
  if (job.scale !== "none") return independent;
  return Math.min(independent, (totalVariance - sum(earlier)) / (covariance.size - earlier.length));
}

/** Whether no choice of so many variables, or of any number, would give this variance by chance. */
export function standsOut(pooled: PooledData, { loading, variance, level, nonzeros }: Evidence): boolean {
  const { size } = pooled.covariance;
  const [ratio, added] = [variance / level, addedNoise(pooled, loading) / level];
  // Choosing the loadings gains about 1 for each variable, so s ln 2 alone would call dense noise real.
  const ofLoadings = Math.max(nonzeros * Math.LN2 + 5, gain(pooled, noiseEdge(pooled, nonzeros, added), added));
  return ratio > noiseEdge(pooled, size, added) || gain(pooled, ratio, added) > logChoose(size, nonzeros) + ofLoadings;
}
