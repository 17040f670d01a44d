// A database's rows never reach the worker, so the ledger keeps the buckets of their hashes, in a snapshot of its own.
import type { ColumnInfo, RowBuckets } from "@fedspca/core";
import { rowsChangedIn } from "./comparison.ts";
import { digestOf, type KeptBuckets, type Overlap, type RowSet } from "./row-set.ts";
import { readSnapshot, SnapshotWriter } from "./snapshots.ts";
import type { Seen } from "./witness.ts";

function written(folder: string, { byRow, byWholeRow, byColumn, rows, ...terms }: RowBuckets): KeptBuckets {
  const writer = new SnapshotWriter(folder, 2);
  const parts = [byRow, byWholeRow, ...byColumn];
  for (const words of parts) writer.add(new Uint16Array(words.slice().buffer));
  const snapshot = writer.finish(parts.reduce((total, { length }) => total + length, 0));
  return { ...terms, columns: [...terms.columns], count: rows, rowWords: byRow.length, snapshot };
}

/** The rows behind a summary that the database computed. */
export function seenInEngine(folder: string, buckets: RowBuckets, columns: readonly ColumnInfo[]): Seen {
  const read = columns.filter(({ name, fileName = name }) => buckets.columns.includes(fileName));
  // As with a file, the same rows have the same version whichever of their numbers are read.
  const labels = read.some(({ kind }) => kind === "text") ? [...buckets.byRow] : [];
  const version = digestOf([buckets.cells, [...buckets.byWholeRow], labels]);
  const view = {
    version,
    snapshots: [],
    columns: read.map(({ name, fileName = name }, at) => ({ fileName, name, snapshot: 0, at })),
    buckets: written(folder, buckets),
  };
  const wholeRows = { rows: buckets.rows, used: version, whole: version, isSummary: true };
  return { set: { view, count: buckets.rows, rows: "" }, wholeRows };
}

/** Streamed rows get buckets too, so that they can be compared with a summary's. */
export function withBuckets(folder: string, seen: Seen, buckets: RowBuckets): Seen {
  return { ...seen, set: { ...seen.set, view: { ...seen.set.view, buckets: written(folder, buckets) } } };
}

/** A source's rows share their job's view, but not its buckets. */
const bucketsOf = ({ view: { buckets }, count }: RowSet): KeptBuckets | undefined =>
  buckets?.count === count ? buckets : undefined;

type Opened = Pick<RowBuckets, "byRow" | "byWholeRow"> & { ofColumn(name: string): Uint32Array };

function opened(folder: string, { snapshot, columns, rowWords }: KeptBuckets): Opened {
  const words = new Uint32Array(readSnapshot(folder, snapshot).buffer);
  const columnWords = (words.length - 2 * rowWords) / columns.length;
  return {
    byRow: words.subarray(0, rowWords),
    byWholeRow: words.subarray(rowWords, 2 * rowWords),
    ofColumn: (name: string) =>
      words.subarray(2 * rowWords + columns.indexOf(name) * columnWords).subarray(0, columnWords),
  };
}

const changedBetween = (own: Uint32Array, other: Uint32Array): number =>
  rowsChangedIn(Int32Array.from(own, (word, at) => word - other[at]));

/**
 * In how many rows two sets differ at least, on the columns that they share. Undefined if their buckets cannot be
 * compared. Whole rows can be compared only on the same columns, so each shared column is also compared alone.
 */
export function rowsBetweenBuckets(folder: string, set: RowSet, earlier: RowSet, overlap: Overlap): number | undefined {
  const [own, other] = [bucketsOf(set), bucketsOf(earlier)];
  if (!own || own.hashing !== other?.hashing) return undefined;
  const [now, before] = [opened(folder, own), opened(folder, other)];
  const changed = overlap.own.reduce(
    (most, { fileName }, index) =>
      Math.max(most, changedBetween(now.ofColumn(fileName), before.ofColumn(overlap.other[index].fileName))),
    0,
  );
  if (digestOf(own.columns) === digestOf(other.columns))
    return Math.max(changed, changedBetween(now.byRow, before.byRow));
  // No column alone shows that two rows have exchanged cells.
  return changed === 0 && own.cells === other.cells ? changedBetween(now.byWholeRow, before.byWholeRow) : changed;
}
