// Typed here, because these libraries are bundled and so are absent where the declarations are read.
import gammaLog from "@stdlib/math-base-special-gammaln";
import cdf from "@stdlib/stats-base-dists-chisquare-cdf";
import quantile from "@stdlib/stats-base-dists-chisquare-quantile";
import normal from "@stdlib/stats-base-dists-normal-quantile";

export const chiSquareCdf: (value: number, degrees: number) => number = cdf;
export const chiSquareQuantile: (probability: number, degrees: number) => number = quantile;
export const normalQuantile: (probability: number, mean: number, deviation: number) => number = normal;

/** ln of the number of ways to choose `count` of `size`. */
export function logChoose(size: number, count: number): number {
  return gammaLog(size + 1) - gammaLog(count + 1) - gammaLog(size - count + 1);
}
