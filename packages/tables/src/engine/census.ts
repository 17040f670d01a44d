// What a pass over a file's rows would tell, found in the database.
import type { Notice } from "@fedspca/core";
import { range } from "@fedspca/numerics";
import { isBookkeeping } from "../grid/bookkeeping.ts";
import { CodeWatch } from "../grid/codes.ts";
import { typedRow } from "../grid/grid.ts";
import { IdEvidence } from "../grid/ids.ts";
import { asWritten, type Column, hashOf, isNumeric, onePer } from "./cells.ts";
import { type Database, type Total, totalsOf } from "./database.ts";
import { endsOf, type Span, spanOf, spanTotals } from "./profile.ts";

/** So many rows show whether a column counts up. */
const FIRST_ROWS = 10;
/** Codes come in runs, such as 997, 998 and 999. */
const MOST_CODES_AT_AN_END = 5;

export interface Counted extends Span {
  readonly infinite: number;
}

/** Changes with any cell, and not with the rows' order. */
export async function checksumOf(database: Database, columns: readonly Column[]): Promise<string> {
  const { rows, each } = await totalsOf(database, [columns], (all) => [["sum", hashOf(database.sql, all, 32)]]);
  return `${rows} ${each}`;
}

/** A column of text counts as having no cells. */
export async function census(
  database: Database,
  columns: readonly Column[],
): Promise<{ rows: number; counts: Counted[] }> {
  const { sql } = database;
  const totals = (column: Column): Total[] => {
    if (!isNumeric(column)) return [];
    const isInfinite = `abs(${column.cell.value}) = ${sql.number(Number.POSITIVE_INFINITY)}`;
    return [["sum", onePer(sql, column.cell, isInfinite)], ...spanTotals(sql, column.cell)];
  };
  const { rows, each } = await totalsOf(database, columns, totals);
  return {
    rows,
    counts: each.map(([infinite = 0, observed = 0, ...ends]) => ({ ...spanOf([observed, ...ends]), infinite })),
  };
}

/** A table has no order, so a column counts up if it has as many cells as there are whole numbers in its span. */
export function looksLikeId({ name, stored }: Column, { observed, lowest, highest }: Span, rows: number): boolean {
  // Keys are often kept as decimals or floats, and then only the name and the ends can tell.
  if (!Number.isInteger(lowest) || !Number.isInteger(highest)) return false;
  if (isBookkeeping(name, [`${lowest}`, `${highest}`], false)) return true;
  const evidence = new IdEvidence([name], [0]);
  const countsUp = stored.type === "whole" && observed === rows && highest - lowest + 1 === rows;
  for (const row of range(countsUp ? Math.min(rows, FIRST_ROWS) : 1)) evidence.add(typedRow(row, [lowest + row]));
  return evidence.looksLikeId(0);
}

function isCodeShaped({ stored }: Column, cell: number): boolean {
  const value = asWritten(stored, cell);
  const watch = new CodeWatch(1);
  watch.add(0, value, 0);
  return Number.isFinite(value) && watch.ranges[0] !== value;
}

/** Warns of numbers such as -999. A code that stands far from the rest is at an end, so the ends are peeled off. */
export async function codeWarnings(
  database: Database,
  table: string,
  columns: readonly Column[],
  counts: readonly Counted[],
): Promise<Notice[]> {
  const spans = counts.map(({ lowest, highest }) => ({ lowest, highest, middle: 0 }));
  const peeled: [column: number, code: number, cells: number][] = [];
  for (let round = 0; round < MOST_CODES_AT_AN_END; round++) {
    const open = range(columns.length).filter((at) => {
      const { lowest, highest } = spans[at];
      return lowest <= highest && [lowest, highest].some((end) => isCodeShaped(columns[at], end));
    });
    if (open.length === 0) break;
    const ends = await endsOf(
      database,
      open.map((at) => columns[at].cell),
      open.map((at) => spans[at]),
      {},
    );
    for (const [index, at] of open.entries()) {
      const { lowest, highest } = spans[at];
      if (isCodeShaped(columns[at], lowest)) {
        peeled.push([at, lowest, ends[index].atLowest]);
        spans[at].lowest = ends[index].aboveLowest;
      }
      if (isCodeShaped(columns[at], highest) && highest > lowest) {
        peeled.push([at, highest, ends[index].atHighest]);
        spans[at].highest = ends[index].belowHighest;
      }
    }
  }
  const watch = new CodeWatch(columns.length);
  for (const [at, { lowest, highest }] of spans.entries())
    if (lowest <= highest && counts[at].infinite === 0) watch.ranges.set([lowest, highest], 2 * at);
  // The watch asks only whether a code is there once or more often.
  for (const [at, code, cells] of peeled.toReversed())
    for (const _ of range(Math.min(cells, 2))) watch.add(at, asWritten(columns[at].stored, code), 0);
  const names = columns.map(({ name }) => name);
  return watch.notices(table, names).map((notice) => {
    const { lowest, highest } = counts[names.indexOf(notice.column ?? "")];
    return { ...notice, message: `${table}, ${notice.shareable} The column runs from ${lowest} to ${highest}.` };
  });
}
