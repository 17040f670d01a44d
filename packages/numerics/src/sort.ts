/** Below this length, the built-in sort is as fast. */
const SHORT = 32;

let buckets = new Int32Array(0);
let starts = new Int32Array(0);

/**
 * Writes finite `values` into `sorted` in ascending order. Dealing them into buckets first leaves insertion little to do,
 * which is several times faster than the built-in sort; that takes over if the values crowd into a few buckets.
 */
export function sortInto(values: Float64Array, sorted: Float64Array): Float64Array {
  if (values.length >= SHORT) {
    deal(values, sorted);
    if (insertionSort(sorted, 8 * values.length)) return sorted;
  }
  sorted.set(values);
  return sorted.sort();
}

function deal(values: Float64Array, dealt: Float64Array): void {
  const n = values.length;
  if (buckets.length < n) [buckets, starts] = [new Int32Array(n), new Int32Array(2 * n + 2)];
  const bucketOf = buckets;
  const next = starts.fill(0, 0, 2 * n + 2);
  // The middle and the spread of a small sample, which a few outliers do not move.
  for (let index = 0; index < 15; index++) dealt[index] = values[Math.floor((index * n) / 15)];
  insertionSort(dealt.subarray(0, 15), Number.POSITIVE_INFINITY);
  const center = dealt[7];
  const spread = dealt[11] - dealt[3] || 1;
  for (let index = 0; index < n; index++) {
    const offset = values[index] - center;
    const bucket = (n + n * (offset / (Math.abs(offset) + spread))) | 0;
    bucketOf[index] = bucket;
    next[bucket + 1]++;
  }
  for (let bucket = 1; bucket <= 2 * n; bucket++) next[bucket] += next[bucket - 1];
  for (let index = 0; index < n; index++) dealt[next[bucketOf[index]]++] = values[index];
}

/** Gives up, and returns false, after so many moves. */
function insertionSort(values: Float64Array, mostMoves: number): boolean {
  for (let index = 1, moves = 0; index < values.length; index++) {
    const value = values[index];
    let at = index;
    for (; at > 0 && values[at - 1] > value; at--) values[at] = values[at - 1];
    values[at] = value;
    moves += index - at;
    if (moves > mostMoves) return false;
  }
  return true;
}
