import { createHash } from "node:crypto";
import type { EngineRows, RowBuckets } from "@fedspca/core";
import { type Column, cellsOf, columnNamed, hashOf, isNumeric } from "./cells.ts";
import { batches, type Database, totalsOf, WORD } from "./database.ts";

/** Workers store the buckets, so neither their number nor what is hashed may change unless `hashing` does too. */
const ROW_BITS = 12;
const CELL_BITS = 8;
const KEYS_IN_A_QUERY = 64;

const byStoredName = (columns: Iterable<Column>): Column[] =>
  [...new Set(columns)].sort((left, right) => (left.stored.name < right.stored.name ? -1 : 1));

/** Cells count as they stand in the database, whatever the dictionary and the job make of them. */
export async function bucketsOf(
  database: Database,
  columns: readonly Column[],
  rows: EngineRows,
  also: readonly string[],
): Promise<RowBuckets> {
  const { sql } = database;
  const { filter } = rows.dropsGaps ? await cellsOf(database, columns, rows) : {};
  const read = byStoredName(
    [...rows.columns.map(({ name }) => name), ...also].map((name) => columnNamed(columns, name)),
  );
  const numeric = byStoredName(columns.filter(isNumeric));
  const parts = [
    ...[read, numeric].map((hashed) => ({ hashed, bits: ROW_BITS })),
    ...read.map((column) => ({ hashed: [column], bits: CELL_BITS })),
  ];
  const starts = [0];
  for (const [index, { bits }] of parts.entries()) starts.push(starts[index] + 2 ** bits);
  const keys = parts.map(({ hashed, bits }, index) => `${hashOf(sql, hashed, 32 + bits)} + ${starts[index] * WORD}`);
  const words = new Uint32Array(2 * starts[parts.length]);
  for (const batch of batches(keys, KEYS_IN_A_QUERY))
    for (const [bucket, ...countAndSum] of await database.tally(batch, filter)) words.set(countAndSum, 2 * bucket);
  const [byRow, byWholeRow, ...byColumn] = parts.map((_, index) =>
    words.slice(2 * starts[index], 2 * starts[index + 1]),
  );

  const sums = await totalsOf(database, numeric, (column) => [["sum", hashOf(sql, [column], 32)]], { filter });
  // A server whose hash function has changed must not make old rows look new.
  const probes = [sql.hash([sql.number(0.1), sql.number(Number.NaN)], 32), sql.hash([sql.text("fedspca")], 32)];
  return {
    hashing: `1 ${await database.totals(
      probes.map((probe) => ["max", probe]),
      {},
    )}`,
    rows: sums.rows,
    columns: read.map(({ stored }) => stored.name),
    byColumn,
    byRow,
    byWholeRow,
    cells: createHash("sha256")
      .update(JSON.stringify([numeric.map(({ stored }) => stored.name), sums.each]))
      .digest("hex"),
  };
}
