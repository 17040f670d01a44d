export { default as chiSquareCdf } from "@stdlib/stats-base-dists-chisquare-cdf";
export { default as chiSquareQuantile } from "@stdlib/stats-base-dists-chisquare-quantile";
export { default as normalQuantile } from "@stdlib/stats-base-dists-normal-quantile";
