import type { Deal } from "@fedspca/core";
import { Matrix, range, sum } from "@fedspca/numerics";
import { FOLDS } from "./deal.ts";

/** A column in which more than this share of a site's rows differ is taken to vary at the other sites too. */
const UNCOMMON = 0.25;

/** Finds the columns in which some cells, but fewer than `least`, differ from the commonest value. */
export class RareTally {
  /** The columns that may still prove rare. Most leave within a few rows. */
  private readonly open: Map<number, { counts: Map<number, number>; observed: number; commonest: number }>;
  private rows = 0;

  constructor(
    width: number,
    private readonly least: number,
  ) {
    this.open = new Map(range(width).map((column) => [column, { counts: new Map(), observed: 0, commonest: 0 }]));
  }

  add(cells: Float64Array): void {
    this.rows += 1;
    for (const [column, tally] of this.open) {
      if (Number.isNaN(cells[column])) continue;
      const count = (tally.counts.get(cells[column]) ?? 0) + 1;
      tally.counts.set(cells[column], count);
      tally.commonest = Math.max(tally.commonest, count);
      if (++tally.observed - tally.commonest >= this.least) this.open.delete(column);
    }
  }

  columns(): number[] {
    return [...this.open].flatMap(([column, { observed, commonest }]) =>
      isRare(observed, commonest, this.rows, this.least) ? column : [],
    );
  }
}

/** Filled gaps hide no rare cell, since they lie near the mean. In a constant column, they are the ones that differ. */
export function isRare(observed: number, commonest: number, rows: number, least: number): boolean {
  const apart = observed > commonest ? observed - commonest : Math.min(observed, rows - observed);
  return apart > 0 && apart < least;
}

export function rareInGroups(rows: Matrix, groups: Iterable<readonly number[]>, least: number): number[] {
  const found = [...groups].flatMap((group) => {
    const tally = new RareTally(rows.columns, least);
    for (const row of group) tally.add(rows.row(row));
    return tally.columns();
  });
  return [...new Set(found)];
}

/** For each column, the value that most of its cells have, if there is one (Boyer and Moore's vote). */
export class MajorityVote {
  readonly values: Float64Array;
  private readonly leads: Int32Array;

  constructor(width: number) {
    [this.values, this.leads] = [new Float64Array(width), new Int32Array(width)];
  }

  add(cells: Float64Array): void {
    for (let column = 0; column < cells.length; column++) {
      if (Number.isNaN(cells[column])) continue;
      if (this.leads[column] === 0) this.values[column] = cells[column];
      this.leads[column] += cells[column] === this.values[column] ? 1 : -1;
    }
  }
}

/** Folds are summed over sites, but a value that is uncommon here may be absent elsewhere, and then hide among none. */
export async function rareInFolds(
  read: (onRow: (cells: Float64Array) => void) => Promise<unknown>,
  commonest: Float64Array,
  { folds }: Deal,
  least: number,
): Promise<number[]> {
  const apart = new Matrix(commonest.length, FOLDS);
  let row = 0;
  await read((cells) => {
    for (let column = 0; column < cells.length; column++)
      if (cells[column] !== commonest[column] && !Number.isNaN(cells[column]))
        apart.data[column * FOLDS + folds[row]] += 1;
    row += 1;
  });
  return range(commonest.length).filter(
    (column) => sum(apart.row(column)) <= UNCOMMON * row && apart.row(column).some((rows) => rows > 0 && rows < least),
  );
}
