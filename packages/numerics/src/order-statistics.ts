import { sortInto } from "./sort.ts";

/** The value at `rank` (from 0) in ascending order, by quickselect. Reorders `values`, the smaller ones first. */
export function selectInPlace(values: Float64Array, rank: number): number {
  for (let passes = 0, from = 0, to = values.length; ; passes++) {
    // An order that defeats the pivots costs no more than a sort.
    if (passes > 64) return values.subarray(from, to).sort()[rank - from];
    const pivot = values[(from + to) >>> 1];
    const smaller = partition(values, from, to, pivot, false);
    if (rank < smaller) to = smaller;
    else if (smaller > from) from = smaller;
    else from = partition(values, from, to, pivot, true);
    if (rank < from) return pivot;
  }
}

/** Moves the values below the pivot to the front, and returns where they end. No branch hangs on a value. */
function partition(values: Float64Array, from: number, to: number, pivot: number, orEqual: boolean): number {
  let end = from;
  for (let index = from; index < to; index++) {
    const value = values[index];
    values[index] = values[end];
    values[end] = value;
    end += orEqual ? Number(value <= pivot) : Number(value < pivot);
  }
  return end;
}

export function median(values: Float64Array): number {
  const copy = values.slice();
  const middle = copy.length >> 1;
  const upper = selectInPlace(copy, middle);
  return copy.length % 2 === 1 ? upper : (selectInPlace(copy.subarray(0, middle), middle - 1) + upper) / 2;
}

/** The largest float below a finite value. */
export function floatBefore(value: number): number {
  // Just over half of the gap between floats, so that rounding carries it to the next one.
  return value - Math.max(Math.abs(value) * (2 ** -53 + 2 ** -105), Number.MIN_VALUE);
}

/** How many of the ascending values are at most `threshold`. */
export function countAtMost(sorted: Float64Array, threshold: number): number {
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] <= threshold) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Ranks from 1. Values within `slack` of each other are tied, and share their mean rank. */
export function averageRanks(values: Float64Array, slack: number): Float64Array {
  const sorted = sortInto(values, new Float64Array(values.length));
  const ranks = new Float64Array(values.length);
  for (let first = 0, last = 0; first < sorted.length; first = ++last) {
    while (last + 1 < sorted.length && sorted[last + 1] - sorted[last] <= slack) last++;
    ranks.fill((first + last) / 2 + 1, first, last + 1);
  }
  return values.map((value) => ranks[countAtMost(sorted, value) - 1]);
}
