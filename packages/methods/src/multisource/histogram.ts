import { sum } from "@fedspca/numerics";

/**
 * Sites report distances only as counts in these fixed bins, each 2% wider than the last. One round then gives any
 * pooled quantile, and the coordinator cannot close in on one row's distance.
 */
const BINS_PER_OCTAVE = 32;
const SMALLEST = 2 ** -8;
export const BINS = 18 * BINS_PER_OCTAVE;

/** The distance at a position, counted in bins. The two end bins also hold all that lies beyond them. */
export function distanceAt(position: number): number {
  return SMALLEST * 2 ** (position / BINS_PER_OCTAVE);
}

/** Counts distances, given their squares. */
export function addToHistogram(counts: Float64Array, squares: Float64Array): void {
  for (let row = 0; row < squares.length; row++) {
    const bin = Math.floor((BINS_PER_OCTAVE / 2) * Math.log2(squares[row] / SMALLEST ** 2));
    counts[bin < BINS ? Math.max(bin, 0) : BINS - 1]++;
  }
}

/** The distance below which a share of the rows lie, interpolated within its bin. */
export function histogramQuantile(counts: Float64Array, share: number): number {
  let rest = share * sum(counts);
  for (const [bin, count] of counts.entries()) {
    if (count > 0 && rest <= count) return distanceAt(bin + rest / count);
    rest -= count;
  }
  return distanceAt(BINS);
}

/** The rows in the bins that lie wholly beyond a distance. */
export function countBeyond(counts: Float64Array, distance: number): number {
  return sum(counts.filter((_, bin) => distanceAt(bin) >= distance));
}
