import type { SubsetHistory } from "@fedspca/core";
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
function rowsChanged(left: Subset, right: Subset, leftSize: number = left.length): number {
  let shared = 0;
  for (let i = 0, j = 0; i < left.length && j < right.length; ) {
    const gap = left[i] - right[j];
    if (gap === 0) shared++;
    if (gap <= 0) i++;
    if (gap >= 0) j++;
  }
  return Math.max(leftSize, right.length) - shared;
}

/**
 * Every subset of one source whose sums leave the site in a job. Subtracting the sums of two that differ by a row
 * gives that row, so any two are the same or differ in at least `minRowsChanged`. The empty set is among them from the
 * start, and so is the whole source, whose sums the preparation sends.
 *
 * Other jobs' subsets bar the way too. Only those from before this job's first run may stand in, and what was let out
 * once is let out again. So a second run, or a replay after a restart, makes the same choices.
 */
export class ReleaseGuard {
  private readonly released: Subset[];
  private readonly minRowsChanged: number;

  constructor(
    rows: number,
    minRowsChanged: number,
    private readonly history?: SubsetHistory,
  ) {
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
    const suits = (subset: Subset): boolean => subset.length >= fewest && reach(subset) <= tolerated;
    let isBarred = false;
    for (let count = size; count >= fewest; count--) {
      const wanted = nearestRows(distances, count);
      const changes = this.released.map((subset) => rowsChanged(subset, wanted));
      if (changes.includes(0)) return this.released[changes.indexOf(0)];
      const close = this.released.filter((_, index) => changes[index] < this.minRowsChanged);
      if (close.length === 0 && !this.wouldBlock(count, neededLater, distances.length)) {
        const taken = this.take(wanted) ?? this.takeEarlier(wanted, suits);
        if (taken) return taken;
        isBarred = true;
      }
      const standIn = close.findLast(suits);
      if (standIn) return standIn;
    }
    const fallback = tightest(this.released) ?? this.released[0];
    // Where another job bars the way down, a few rows more are still better than all of them.
    const most = Math.min(fallback.length - 1, size + CRAMPED * this.minRowsChanged);
    for (let count = size + 1; isBarred && count <= most; count++) {
      const taken = this.take(nearestRows(distances, count));
      if (taken) return taken;
    }
    return fallback;
  }

  /** Releases the subset, unless it is too close to one of this job or of another. */
  private take(subset: Subset): Subset | undefined {
    const isClose = (changed: number): boolean => changed > 0 && changed < this.minRowsChanged;
    const own = this.released.map((other) => rowsChanged(other, subset));
    if (own.includes(0)) return this.released[own.indexOf(0)];
    if (own.some(isClose)) return undefined;
    const earlier = this.history?.earlier() ?? [];
    const changes = earlier.map(({ rows, size }) => rowsChanged(rows, subset, size));
    if (!earlier.some(({ covers }, index) => covers && changes[index] === 0)) {
      if (changes.some(isClose)) return undefined;
      this.history?.record(subset);
    }
    this.released.push(subset);
    return subset;
  }

  /** The oldest subset of another job that is close to the wanted one, and may stand in for it. */
  private takeEarlier(wanted: Subset, suits: (subset: Subset) => boolean): Subset | undefined {
    for (const { rows, size, order } of this.history?.earlier() ?? []) {
      if (order >= (this.history?.before ?? 0)) break;
      const taken =
        rows.length === size && rowsChanged(rows, wanted) < this.minRowsChanged && suits(rows) && this.take(rows);
      if (taken) return taken;
    }
    return undefined;
  }

  /**
   * A subset just short of the size that is needed later cannot stand in then, yet bars all that are like it. A large
   * source has rows enough to get round that. A small one would be left with the whole source, outliers and all.
   */
  private wouldBlock(count: number, needed: number, rows: number): boolean {
    return count < needed && needed - count < this.minRowsChanged && rows - needed <= CRAMPED * this.minRowsChanged;
  }
}
