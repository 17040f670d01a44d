import { logChoose, sum } from "@fedspca/numerics";
import type { PooledData } from "./problem.ts";

/** A unit loading's variance, and what the same variables would give if they were independent. */
export interface Evidence {
  readonly variance: number;
  readonly level: number;
  readonly nonzeros: number;
}

/** The 99% point of the largest eigenvalue of independent columns of variance 1 (Johnstone, 2001). */
export function noiseEdge({ degrees, covariance }: PooledData, columns: number = covariance.size): number {
  const [a, b] = [Math.sqrt(degrees), Math.sqrt(columns)];
  return ((a + b) ** 2 + 2.02 * (a + b) * Math.cbrt(1 / a + 1 / b)) / degrees;
}

/** The log likelihood ratio of a direction whose variance is `ratio` times that of noise. */
export function gain({ degrees }: PooledData, ratio: number): number {
  return ratio > 1 ? (degrees / 2) * (ratio - 1 - Math.log(ratio)) : 0;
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
export function standsOut(pooled: PooledData, { variance, level, nonzeros }: Evidence): boolean {
  // Choosing the loadings gains about 1 for each variable, so s ln 2 alone would call dense noise real.
  const ofLoadings = Math.max(nonzeros * Math.LN2 + 5, gain(pooled, noiseEdge(pooled, nonzeros)));
  const ratio = variance / level;
  return ratio > noiseEdge(pooled) || gain(pooled, ratio) > logChoose(pooled.covariance.size, nonzeros) + ofLoadings;
}
