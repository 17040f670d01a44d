import { isMarked, marksOf, type Overlap, type RowSet } from "./row-set.ts";
import { hashEachRow } from "./snapshots.ts";

const BUCKETS = 1 << 16;

/**
 * The difference of two sets of row hashes, in fixed memory: each bucket has a count and a sum. It is exact unless two
 * changed rows share a bucket, and then too low, which errs towards refusal.
 */
class Buckets {
  private readonly counts = new Int32Array(BUCKETS);
  private readonly sums = new Int32Array(BUCKETS);

  add(sign: number, bucketWord: number, sumWord: number): void {
    this.counts[bucketWord >>> 16] += sign;
    this.sums[bucketWord >>> 16] += sign * sumWord;
  }

  changed(): number {
    let [added, removed] = [0, 0];
    for (let bucket = 0; bucket < BUCKETS; bucket++) {
      const swapped = Number(this.counts[bucket] === 0 && this.sums[bucket] !== 0);
      added += Math.max(this.counts[bucket], swapped);
      removed += Math.max(-this.counts[bucket], swapped);
    }
    return Math.max(added, removed);
  }
}

/** In how many rows two sets differ on the columns that they share. A swap counts as one, and order does not count. */
export function rowsBetween(folder: string, set: RowSet, earlier: RowSet, overlap: Overlap): number {
  const [own, other] = [marksOf(set), marksOf(earlier)];
  if (overlap.isAligned) {
    let shared = 0;
    for (let place = 0; place < 8 * own.length; place++) if (isMarked(own, place) && isMarked(other, place)) shared++;
    return Math.max(set.count, earlier.count) - shared;
  }
  const [first, second] = [new Buckets(), new Buckets()];
  const into = (marks: Uint8Array, sign: number) => (place: number, high: number, low: number) => {
    if (!isMarked(marks, place)) return;
    first.add(sign, high, low);
    second.add(sign, low, high);
  };
  hashEachRow(folder, set.view, overlap.own, into(own, 1));
  hashEachRow(folder, earlier.view, overlap.other, into(other, -1));
  return Math.max(first.changed(), second.changed());
}
