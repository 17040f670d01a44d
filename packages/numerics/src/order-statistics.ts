/** The value at `rank` (from 0) in ascending order, by Hoare's selection. Reorders `values`, the smaller ones first. */
export function selectInPlace(values: Float64Array, rank: number): number {
  let left = 0;
  let right = values.length - 1;
  for (let passes = 0; left < right; passes++) {
    // An order that defeats the pivots costs no more than a sort.
    if (passes > 64) return values.subarray(left, right + 1).sort()[rank - left];
    const pivot = values[rank];
    let i = left;
    let j = right;
    while (i <= j) {
      while (values[i] < pivot) i++;
      while (pivot < values[j]) j--;
      if (i > j) break;
      const held = values[i];
      values[i++] = values[j];
      values[j--] = held;
    }
    if (j < rank) left = i;
    if (rank < i) right = j;
  }
  return values[rank];
}

export function median(values: Float64Array): number {
  const copy = values.slice();
  const middle = copy.length >> 1;
  const upper = selectInPlace(copy, middle);
  return copy.length % 2 === 1 ? upper : (selectInPlace(copy.subarray(0, middle), middle - 1) + upper) / 2;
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
  const sorted = values.slice().sort();
  const ranks = new Float64Array(values.length);
  for (let first = 0, last = 0; first < sorted.length; first = ++last) {
    while (last + 1 < sorted.length && sorted[last + 1] - sorted[last] <= slack) last++;
    ranks.fill((first + last) / 2 + 1, first, last + 1);
  }
  return values.map((value) => ranks[countAtMost(sorted, value) - 1]);
}
