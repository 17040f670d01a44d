import { range } from "@fedspca/numerics";
import { nearestRows, type Subset } from "./rows.ts";

/** A source is small while it may leave out no more than this many times `minRowsChanged` rows. */
const CRAMPED = 4;

export interface Request {
  /** Each row's squared distance. */
  readonly distances: Float64Array;
  /** How many of the nearest rows are wanted, and the fewest that will do. */
  readonly size: number;
  readonly fewest: number;
  /** A released subset may stand in for the wanted one if none of its rows is further than this. */
  readonly tolerated: number;
  /** The `fewest` of a request that is still to come, and that this one must not block. */
  readonly neededLater?: number;
}

/** The rows that one subset has and the other lacks, whichever way round is more: a swap counts as one. */
function rowsChanged(left: Subset, right: Subset): number {
  let shared = 0;
  for (let i = 0, j = 0; i < left.length && j < right.length; ) {
    const gap = left[i] - right[j];
    if (gap === 0) shared++;
    if (gap <= 0) i++;
    if (gap >= 0) j++;
  }
  return Math.max(left.length, right.length) - shared;
}

/**
 * Every subset of one source whose sums leave the site in a job. Subtracting the sums of two that differ by a row
 * gives that row, so any two are the same or differ in at least `minRowsChanged`. The empty set is among them from the
 * start, and so is the whole source, whose sums the preparation sends.
 */
export class ReleaseGuard {
  private readonly released: Subset[];
  private readonly minRowsChanged: number;

  constructor(rows: number, minRowsChanged: number) {
    this.released = [Int32Array.from(range(rows)), new Int32Array(0)];
    this.minRowsChanged = minRowsChanged;
  }

  /**
   * The subset to release in answer to a request; the same rows always give the same object. When the wanted one is too
   * close to a released one, the source stays with that. But the rows between them may be the very outliers: then it
   * trims further, until it is clear.
   */
  admit({ distances, size, fewest, tolerated, neededLater = 0 }: Request): Subset {
    const reach = (subset: Subset): number => subset.reduce((most, row) => Math.max(most, distances[row]), 0);
    const tightest = (subsets: Subset[]): Subset | undefined =>
      subsets.filter(({ length }) => length >= fewest).sort((left, right) => reach(left) - reach(right))[0];
    for (let count = size; count >= fewest; count--) {
      const wanted = nearestRows(distances, count);
      const changes = this.released.map((subset) => rowsChanged(subset, wanted));
      if (changes.includes(0)) return this.released[changes.indexOf(0)];
      const close = this.released.filter((_, index) => changes[index] < this.minRowsChanged);
      if (close.length === 0 && !this.wouldBlock(count, neededLater, distances.length)) {
        this.released.push(wanted);
        return wanted;
      }
      const standIn = close.findLast((subset) => subset.length >= fewest && reach(subset) <= tolerated);
      if (standIn) return standIn;
    }
    return tightest(this.released) ?? this.released[0];
  }

  /**
   * A subset just short of the size that is needed later cannot stand in then, yet bars all that are like it. A large
   * source has rows enough to get round that. A small one would be left with the whole source, outliers and all.
   */
  private wouldBlock(count: number, needed: number, rows: number): boolean {
    return count < needed && needed - count < this.minRowsChanged && rows - needed <= CRAMPED * this.minRowsChanged;
  }
}
