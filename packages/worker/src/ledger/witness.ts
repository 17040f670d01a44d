import { createHash } from "node:crypto";
import { existsSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { ColumnInfo, RowBlock, Selection, Summary } from "@fedspca/core";
import { type RowWitness, requestFor } from "@fedspca/methods";
import { bytesOfDoubles, patiently } from "@fedspca/protocol";
import { HashRunWriter } from "./hash-runs.ts";
import { columnKeys, hashRows } from "./row-hashes.ts";
import { digestOf, RowMarks, type RowSet, type View } from "./row-set.ts";
import { hashLabels, hashNumbers, SnapshotWriter } from "./snapshots.ts";
import type { WholeRows } from "./whole-rows.ts";

/** The rows behind a job, in the forms that a ledger compares. */
export interface Seen {
  readonly set: RowSet;
  readonly wholeRows: WholeRows;
}

export interface Witnessed {
  /** Covers the cells, their order, the columns and the sources: all that a job's replies depend on. */
  readonly fingerprint: string;
  /** Absent when no ledger was looking. */
  readonly seen?: Seen;
}

/** Takes a snapshot of a table's numbers, and one of the text that the job reads. */
function snapshotTaker(folder: string, selection: Selection, columns: readonly ColumnInfo[]) {
  const { numbers, labels } = requestFor(selection);
  const inBlock = new Map([...numbers, ...selection.unused].map((name, index) => [name, index]));
  const isNumeric = ({ name, kind }: ColumnInfo): boolean => inBlock.has(name) && kind !== "empty";
  const [numeric, text] = [
    columns.filter(isNumeric),
    columns.filter((column) => labels.includes(column.name) && !isNumeric(column)),
  ];
  const parts = text.length > 0 ? [numeric, text] : [numeric];
  const writers = parts.map(({ length }) => new SnapshotWriter(folder, length));
  const chosen = Int32Array.from(numeric, ({ name }) => inBlock.get(name) ?? 0);
  const released = new Set([...numbers, ...labels]);
  return {
    add({ values, raw = values, labels: cells }: RowBlock): void {
      writers[0].add(hashNumbers(raw, chosen));
      writers[1]?.add(
        hashLabels(
          text.map(({ name }) => cells[labels.indexOf(name)]),
          raw.rows,
        ),
      );
    },
    finish(rows: number): View {
      const snapshots = writers.map((writer) => writer.finish(rows));
      return {
        version: digestOf([snapshots[0].digest, numeric.map(({ name, fileName = name }) => fileName)]),
        snapshots,
        columns: parts.flatMap((part, snapshot) =>
          part.flatMap(({ name, fileName = name }, at) => (released.has(name) ? { fileName, name, snapshot, at } : [])),
        ),
      };
    },
  };
}

/**
 * Watches one reading of a table. Cells count as they stand in the file, under their names there. Without a ledger's
 * `folder`, it only takes the fingerprint.
 */
export function witnessRows(
  selection: Selection,
  columns: readonly ColumnInfo[],
  folder: string | undefined,
  onFinish: (witnessed: Witnessed) => void,
): RowWitness {
  const read = requestFor(selection).numbers;
  const fileNames = new Map(columns.map(({ name, fileName = name }) => [name, fileName]));
  const keys = columnKeys([...read, ...selection.unused].map((name) => fileNames.get(name) ?? name));
  const taker = folder === undefined ? undefined : snapshotTaker(folder, selection, columns);
  const sides = (["used", "whole"] as const).map((side) => ({
    side,
    hash: createHash("sha256"),
    writer: folder === undefined ? undefined : new HashRunWriter(folder),
  }));
  const labels = createHash("sha256").update(JSON.stringify([read, selection.source]));
  let converted: ReturnType<typeof createHash> | undefined;
  const marks = new RowMarks();
  let [count, place] = [0, 0];
  return {
    unread: taker ? selection.unused : [],
    add(block, kept) {
      const { values, raw = values, labels: texts } = block;
      const hashes = hashRows(raw, kept, keys, read.length);
      for (const { side, writer, hash } of sides) {
        hash.update(bytesOfDoubles(hashes[side]));
        if (writer) for (const value of hashes[side]) writer.add(value);
      }
      if (raw !== values) {
        converted ??= createHash("sha256");
        converted.update(bytesOfDoubles(hashRows(values, kept, keys, read.length).used));
      }
      if (texts.length > 0)
        labels.update(kept.map((row) => texts.map((cells) => JSON.stringify(cells[row])).join("")).join(""));
      taker?.add(block);
      for (const row of kept) marks.mark(place + row);
      [count, place] = [count + kept.length, place + values.rows];
    },
    finish() {
      const [used, whole] = sides.map(({ writer, hash }) => {
        const name = hash.digest("hex");
        if (!writer || !folder) return name;
        writer.flush();
        const path = join(folder, name);
        if (existsSync(path)) rmSync(writer.draft.path);
        else patiently(() => renameSync(writer.draft.path, path));
        return name;
      });
      const fingerprint = labels.update(used).digest("hex");
      const set = taker && { view: taker.finish(place), count, rows: marks.packed() };
      onFinish({
        fingerprint: converted ? converted.update(fingerprint).digest("hex") : fingerprint,
        seen: set && { set, wholeRows: { rows: count, used, whole, isSummary: false } },
      });
    },
  };
}

export function witnessSummary({ columns, rows, mean, covariance }: Summary): Witnessed {
  const hash = createHash("sha256").update(JSON.stringify([columns, rows]));
  if (mean) hash.update(bytesOfDoubles(mean));
  const fingerprint = hash.update(bytesOfDoubles(covariance.data)).digest("hex");
  const set = { view: { version: fingerprint, snapshots: [], columns: [] }, count: rows, rows: "" };
  return { fingerprint, seen: { set, wholeRows: { rows, used: fingerprint, whole: fingerprint, isSummary: true } } };
}
