import { isMarked, marksOf, type Overlap, type RowSet } from "./row-set.ts";
import { hashEachRow } from "./snapshots.ts";

const BUCKETS = 1 << 16;

/**
 * The difference of two sets of row hashes, in fixed memory: each bucket has a count and then a sum. It is exact unless
 * two changed rows share a bucket, and then too low, which errs towards refusal.
 */
export function rowsChangedIn(difference: Int32Array): number {
  let [added, removed] = [0, 0];
  for (let at = 0; at < difference.length; at += 2) {
    const swapped = Number(difference[at] === 0 && difference[at + 1] !== 0);
    added += Math.max(difference[at], swapped);
    removed += Math.max(-difference[at], swapped);
  }
  return Math.max(added, removed);
}

function addHash(difference: Int32Array, sign: number, bucketWord: number, sumWord: number): void {
  difference[2 * (bucketWord >>> 16)] += sign;
  difference[2 * (bucketWord >>> 16) + 1] += sign * sumWord;
}

/** In how many rows two sets differ on the columns that they share. A swap counts as one, and order does not count. */
export function rowsBetween(folder: string, set: RowSet, earlier: RowSet, overlap: Overlap): number {
  const [own, other] = [marksOf(set), marksOf(earlier)];
  if (overlap.isAligned) {
    let shared = 0;
    for (let place = 0; place < 8 * own.length; place++) if (isMarked(own, place) && isMarked(other, place)) shared++;
    return Math.max(set.count, earlier.count) - shared;
  }
  const [first, second] = [new Int32Array(2 * BUCKETS), new Int32Array(2 * BUCKETS)];
  const into = (marks: Uint8Array, sign: number) => (place: number, high: number, low: number) => {
    if (!isMarked(marks, place)) return;
    addHash(first, sign, high, low);
    addHash(second, sign, low, high);
  };
  hashEachRow(folder, set.view, overlap.own, into(own, 1));
  hashEachRow(folder, earlier.view, overlap.other, into(other, -1));
  return Math.max(rowsChangedIn(first), rowsChangedIn(second));
}
