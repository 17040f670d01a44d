// Typed here, because these libraries are bundled and so are absent where the declarations are read.
import cdf from "@stdlib/stats-base-dists-chisquare-cdf";
import quantile from "@stdlib/stats-base-dists-chisquare-quantile";
import normal from "@stdlib/stats-base-dists-normal-quantile";

export const chiSquareCdf: (value: number, degrees: number) => number = cdf;
export const chiSquareQuantile: (probability: number, degrees: number) => number = quantile;
export const normalQuantile: (probability: number, mean: number, deviation: number) => number = normal;
