import { selectInPlace } from "./order-statistics.ts";

/** The finite-sample factors of the R package robustbase, for n = 2 to 12. */
const SMALL_SAMPLE = [
  0.399356, 0.99365, 0.51321, 0.84401, 0.6122, 0.85877, 0.66993, 0.87344, 0.72014, 0.88906, 0.75743,
];
/** Interpolation nearly always ends the search within this many passes. */
const INTERPOLATED_PASSES = 8;

function sampleFactor(n: number): number {
  if (n <= 12) return SMALL_SAMPLE[n - 2];
  if (n % 2 === 1) return 1 / (1 + 1.60188 / n - 2.1284 / n ** 2 - 5.172 / n ** 3);
  return 1 / (1 + 3.67561 / n + 1.9654 / n ** 2 + 6.987 / n ** 3 - 77 / n ** 4);
}

/** The scale estimator Qn of Rousseeuw and Croux (1993): about the first quartile of the pairwise distances. */
export function qn(values: Float64Array): number {
  if (values.length < 2) return 0;
  const half = (values.length >> 1) + 1;
  return 2.21914 * sampleFactor(values.length) * rankedGap(values.slice().sort(), (half * (half - 1)) / 2);
}

/**
 * The gap of the given rank (from 1) among all pairs, in expected O(n log n). Each pass counts the gaps up to a trial
 * value in O(n), and narrows (low, high] until few enough are left in it to list.
 */
function rankedGap(sorted: Float64Array, rank: number): number {
  const n = sorted.length;
  let [low, high] = [0, sorted[n - 1] - sorted[0]];
  let [below, upTo] = [countGaps(sorted, 0), (n * (n - 1)) / 2];
  if (below >= rank) return 0;
  let trial = (sorted[(3 * n) >> 2] - sorted[n >> 2]) / 3;
  for (let pass = 0; upTo - below > 2 * n; pass++) {
    if (pass >= INTERPOLATED_PASSES || !(trial > low && trial < high)) {
      // One of the gaps that are left, as in quickselect. If it is too large, the float before it bounds the rest.
      trial = gapsBetween(sorted, low, high, Math.floor(((pass * 0.618034 + 0.5) % 1) * (upTo - below)), 1)[0];
      if (countGaps(sorted, trial) >= rank) {
        const before = Math.min(trial * (1 - 2 ** -53), trial - Number.MIN_VALUE);
        if (countGaps(sorted, before) < rank) return trial;
        trial = before;
      }
    }
    const count = countGaps(sorted, trial);
    if (count < rank) [low, below] = [trial, count];
    else [high, upTo] = [trial, count];
    // Small gaps are spread about evenly. Aim just past the rank, so that the far end of the interval closes in too.
    trial *= 1 + (rank - count + (count < rank ? n : -n) / 3) / count;
  }
  return selectInPlace(gapsBetween(sorted, low, high, 0, upTo - below), rank - below - 1);
}

function countGaps(sorted: Float64Array, most: number): number {
  let count = 0;
  for (let j = 1, i = 0; j < sorted.length; j++) {
    const value = sorted[j];
    while (value - sorted[i] > most) i++;
    count += j - i;
  }
  return count;
}

/** `count` of the gaps in (low, high], after skipping some, in no particular order. */
function gapsBetween(sorted: Float64Array, low: number, high: number, skipped: number, count: number): Float64Array {
  const gaps = new Float64Array(count);
  let filled = -skipped;
  for (let j = 1, first = 0, end = 0; filled < count && j < sorted.length; j++) {
    const value = sorted[j];
    while (value - sorted[first] > high) first++;
    while (value - sorted[end] > low) end++;
    const passed = Math.min(Math.max(-filled, 0), end - first);
    filled += passed;
    for (let i = first + passed; i < end && filled < count; i++) gaps[filled++] = value - sorted[i];
  }
  return gaps;
}
