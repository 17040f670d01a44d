import { floatBefore, selectInPlace } from "./order-statistics.ts";
import { sortInto } from "./sort.ts";

/** The finite-sample factors of the R package robustbase, for n = 2 to 12. */
const SMALL_SAMPLE = [
  0.399356, 0.99365, 0.51321, 0.84401, 0.6122, 0.85877, 0.66993, 0.87344, 0.72014, 0.88906, 0.75743,
];
/** Interpolation nearly always ends the search within this many passes. */
const INTERPOLATED_PASSES = 8;

/** A bound on the gaps: for each sorted value, the first one that lies within `gap` below it; and how many pairs do. */
interface Bound {
  gap: number;
  pairs: number;
  readonly firsts: Int32Array;
}

function workspaceFor(n: number): { sorted: Float64Array; gaps: Float64Array; bounds: Bound[] } {
  const bounds = [0, 1, 2].map(() => ({ gap: Number.NaN, pairs: 0, firsts: new Int32Array(n) }));
  // `countGaps` looks one value past the end.
  return { sorted: new Float64Array(n + 1).fill(Number.POSITIVE_INFINITY), gaps: new Float64Array(n), bounds };
}

/** Kept between calls: allocating costs as much as the search itself. */
let workspace = workspaceFor(0);

function sampleFactor(n: number): number {
  if (n <= 12) return SMALL_SAMPLE[n - 2];
  if (n % 2 === 1) return 1 / (1 + 1.60188 / n - 2.1284 / n ** 2 - 5.172 / n ** 3);
  return 1 / (1 + 3.67561 / n + 1.9654 / n ** 2 + 6.987 / n ** 3 - 77 / n ** 4);
}

/** The scale estimator Qn of Rousseeuw and Croux (1993): about the first quartile of the pairwise distances. */
export function qn(values: Float64Array): number {
  const n = values.length;
  if (n < 2) return 0;
  if (workspace.gaps.length !== n) workspace = workspaceFor(n);
  sortInto(values, workspace.sorted.subarray(0, n));
  const half = (n >> 1) + 1;
  return 2.21914 * sampleFactor(n) * rankedGap(n, (half * (half - 1)) / 2);
}

/**
 * The gap of the given rank (from 1) among all pairs, in expected O(n log n). Each pass counts the gaps up to a trial
 * value in O(n), and narrows (low, high] until few enough are left in it to list.
 */
function rankedGap(n: number, rank: number): number {
  const { sorted, gaps } = workspace;
  let [low, high, trial] = workspace.bounds;
  Object.assign(low, { gap: 0, pairs: 0 });
  Object.assign(high, { gap: sorted[n - 1] - sorted[0], pairs: (n * (n - 1)) / 2 });
  for (let j = 0; j < n; j++) low.firsts[j] = j;
  high.firsts.fill(0);
  let guess = (sorted[(3 * n) >> 2] - sorted[n >> 2]) / 3;
  for (let pass = 0, lastGap = 0, lastPairs = 0; high.pairs - low.pairs > n; pass++) {
    if (pass < INTERPOLATED_PASSES && guess > low.gap && guess < high.gap) countGaps(sorted, guess, trial);
    else {
      // One of the gaps that are left, as in quickselect. If it is too large, the float before it bounds the rest.
      const pivot = gapAt(sorted, low, high, Math.floor(((pass * 0.618034 + 0.5) % 1) * (high.pairs - low.pairs)));
      const isLarge = countGaps(sorted, pivot, trial) >= rank;
      if (isLarge && (pivot === 0 || countGaps(sorted, floatBefore(pivot), trial) < rank)) return pivot;
    }
    // The count grows about as a power of the gap. Aim just past the rank, so that the far bound closes in too.
    const { gap, pairs } = trial;
    const power = pass === 0 ? 0.95 : Math.log(pairs / lastPairs) / Math.log(gap / lastGap);
    guess = gap * ((rank + (pairs < rank ? n : -n) / 6) / pairs) ** (1 / (power > 0.1 ? power : 0.5));
    lastGap = gap;
    lastPairs = pairs;
    if (pairs < rank) [low, trial] = [trial, low];
    else [high, trial] = [trial, high];
  }
  const [from, to] = [high.firsts, low.firsts];
  let filled = 0;
  for (let j = 1; j < n; j++) for (let i = from[j]; i < to[j]; i++) gaps[filled++] = sorted[j] - sorted[i];
  return selectInPlace(gaps.subarray(0, filled), rank - low.pairs - 1);
}

/** Sets `bound` to the given gap, and returns its number of pairs. */
function countGaps(sorted: Float64Array, gap: number, bound: Bound): number {
  const { firsts } = bound;
  let pairs = 0;
  for (let j = 1, i = 0; j < firsts.length; j++) {
    const value = sorted[j];
    // The usual few steps are taken by arithmetic, since a branch on each is mostly mispredicted.
    i += Number(value - sorted[i] > gap) + Number(value - sorted[i + 1] > gap) + Number(value - sorted[i + 2] > gap);
    while (value - sorted[i] > gap) i++;
    firsts[j] = i;
    pairs += j - i;
  }
  bound.gap = gap;
  bound.pairs = pairs;
  return pairs;
}

/** One of the gaps in (low, high], by its position in no particular order. */
function gapAt(sorted: Float64Array, low: Bound, high: Bound, position: number): number {
  let j = 1;
  let rest = position;
  for (; rest >= low.firsts[j] - high.firsts[j]; j++) rest -= low.firsts[j] - high.firsts[j];
  return sorted[j] - sorted[high.firsts[j] + rest];
}
