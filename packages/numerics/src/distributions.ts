// Typed here, because these libraries are bundled and so are absent where the declarations are read.

import gammaLog from "@stdlib/math-base-special-gammaln";
import cdf from "@stdlib/stats-base-dists-chisquare-cdf";
import quantile from "@stdlib/stats-base-dists-chisquare-quantile";
import fisher from "@stdlib/stats-base-dists-f-cdf";
import normal from "@stdlib/stats-base-dists-normal-quantile";

export const chiSquareCdf: (value: number, degrees: number) => number = cdf;
export const chiSquareQuantile: (probability: number, degrees: number) => number = quantile;
export const normalQuantile: (probability: number, mean: number, deviation: number) => number = normal;

/** ln of the number of ways to choose `count` of `size`. */
export function logChoose(size: number, count: number): number {
  return gammaLog(size + 1) - gammaLog(count + 1) - gammaLog(size - count + 1);
}

/** The chance that an F ratio with these degrees of freedom is so large. It stays exact far into the tail. */
export function fTail(ratio: number, above: number, below: number): number {
  return fisher(1 / ratio, below, above);
}
