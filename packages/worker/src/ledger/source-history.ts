import type { EarlierSubset, SubsetHistory } from "@fedspca/core";
import { KNOWN, type RowLedger, type Verdict } from "./row-ledger.ts";
import { idOf, type Overlap, overlapOf, placesOf, RowMarks, type RowSet, type View } from "./row-set.ts";
import { hashEachRow } from "./snapshots.ts";

interface Source {
  /** Where each of its rows stands in the table. */
  readonly places: Int32Array;
  readonly earlier: (EarlierSubset & { readonly set: RowSet })[];
}

/** How the rows of an earlier view are found among the job's. Rows with the same key are alike. */
interface Matching {
  readonly overlap: Overlap;
  keyOf(place: number): number;
  readonly rowsByKey: Map<number, { source: Source; row: number }[]>;
}

/** Finds each released set among the rows of a job's sources, whichever source or version of the table it came from. */
export class SourceHistory {
  private readonly view: View;
  private readonly sources = new Map<string, Source>();
  private readonly matchings = new Map<View, Matching>();
  private matched = 0;

  constructor(
    private readonly ledger: RowLedger,
    private readonly whole: RowSet,
    groups: ReadonlyMap<string, readonly number[]>,
    sourceColumn: string | undefined,
    private readonly least: number,
  ) {
    // Renaming a source must not make its rows look new.
    this.view = { ...whole.view, columns: whole.view.columns.filter(({ name }) => name !== sourceColumn) };
    const places = placesOf(whole);
    for (const [name, rows] of groups)
      this.sources.set(name, { places: Int32Array.from(rows, (row) => places[row]), earlier: [] });
  }

  /** Each source as a whole. A lone one is the job's rows, which are judged as such. */
  judge(): (Verdict & { set: RowSet })[] {
    if (this.sources.size === 1) return [];
    this.catchUp();
    return [...this.sources.values()].map(({ places, earlier }) => {
      const set = this.setOf(places);
      const changes = earlier.map(({ size, rows }) => Math.max(size, set.count) - rows.length);
      if (earlier.some(({ covers }, index) => covers && changes[index] === 0)) return { ...KNOWN, set };
      const near = earlier.filter(
        (each, index) =>
          changes[index] > 0 && changes[index] < this.least && !this.ledger.allowances.covers(set, each.set, false),
      );
      // The rows behind a database's summary cannot be looked for, so only the counts can show that these are others.
      const alike = this.ledger.sets.filter(
        (each) =>
          each.view.buckets &&
          each.view.snapshots.length === 0 &&
          Math.abs(each.count - set.count) < this.least &&
          !this.ledger.allowances.covers(set, each, false),
      );
      const tooNear = [...near.map((each) => each.set), ...alike];
      return { set, isKnown: false, tooNear: tooNear.map((each) => [idOf(set), idOf(each)]) };
    });
  }

  /** `run` is the same whenever the same job is run on the same rows. */
  of(name: string, run: string): SubsetHistory | undefined {
    const source = this.sources.get(name);
    return (
      source && {
        before: this.ledger.setsBefore(run),
        earlier: () => {
          this.catchUp();
          return source.earlier;
        },
        record: (subset) => this.ledger.add(this.setOf(subset.map((row) => source.places[row]))),
      }
    );
  }

  private setOf(places: Int32Array): RowSet {
    const marks = new RowMarks();
    for (const place of places) marks.mark(place);
    return { view: this.view, count: places.length, rows: marks.packed() };
  }

  /** Jobs run side by side, so the ledger may have grown at any time. */
  private catchUp(): void {
    const largest = [...this.sources.values()].reduce((most, { places }) => Math.max(most, places.length), 0);
    for (; this.matched < this.ledger.sets.length; this.matched++) {
      const set = this.ledger.sets[this.matched];
      const isWhole = set.view.version === this.view.version && set.rows === this.whole.rows;
      if (isWhole || set.view.snapshots.length === 0 || set.count >= largest + Math.max(this.least, 1)) continue;
      const { overlap, keyOf, rowsByKey } = this.matchingFor(set.view);
      if (overlap.own.length === 0) continue;
      const copies = new Map<number, number>();
      for (const place of placesOf(set)) copies.set(keyOf(place), (copies.get(keyOf(place)) ?? 0) + 1);
      const found = new Map<Source, number[]>();
      for (const [key, count] of copies) {
        // Of rows that are alike, a source's search takes the first.
        const taken = new Map<Source, number>();
        for (const { source, row } of rowsByKey.get(key) ?? []) {
          taken.set(source, (taken.get(source) ?? 0) + 1);
          if (!found.has(source)) found.set(source, []);
          if ((taken.get(source) ?? 0) <= count) found.get(source)?.push(row);
        }
      }
      for (const [source, rows] of found) {
        if (set.count - rows.length >= Math.max(this.least, 1)) continue;
        const subset = { rows: Int32Array.from(rows).sort(), size: set.count, covers: overlap.covers };
        source.earlier.push({ ...subset, order: this.matched, set });
      }
    }
  }

  private matchingFor(earlier: View): Matching {
    const known = this.matchings.get(earlier);
    if (known) return known;
    const overlap = overlapOf(this.view, earlier);
    const keysIn = (view: View, columns: Overlap["own"]): Matching["keyOf"] => {
      if (overlap.isAligned || columns.length === 0) return (place) => place;
      const keys = new Float64Array(view.snapshots[0].rows);
      hashEachRow(this.ledger.folder, view, columns, (place, high, low) => {
        keys[place] = (high >>> 11) * 2 ** 32 + (low >>> 0);
      });
      return (place) => keys[place];
    };
    const ownKey = keysIn(this.view, overlap.own);
    const rowsByKey: Matching["rowsByKey"] = new Map();
    for (const source of this.sources.values()) {
      for (const [row, place] of source.places.entries()) {
        if (!rowsByKey.get(ownKey(place))?.push({ source, row })) rowsByKey.set(ownKey(place), [{ source, row }]);
      }
    }
    const matching = { overlap, keyOf: keysIn(earlier, overlap.other), rowsByKey };
    this.matchings.set(earlier, matching);
    return matching;
  }
}
