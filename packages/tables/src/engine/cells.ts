// A table's cells as SQL.
import { type EngineColumn, type EngineRows, MOST_VALUES } from "@fedspca/core";
import type { Conversion } from "../dictionary/translate.ts";
import { noSuchColumn } from "../faults.ts";
import { cellText } from "../grid/grid.ts";
import { DATABASE } from "../sources/connections.ts";
import type { Database, Sql, StoredColumn } from "./database.ts";

/** An expression, and the condition under which it is no gap. Without one, it never is. */
export interface Cell {
  readonly value: string;
  readonly present?: string;
}

/** A column of the database, under its agreed name. */
export interface Column {
  readonly name: string;
  readonly stored: StoredColumn;
  readonly conversion?: Conversion;
  /** In the database's units. */
  readonly cell: Cell;
}

export const isNumeric = ({ stored }: Column): boolean => stored.type !== "other";

export const orElse = (sql: Sql, { value, present }: Cell, gap: number): string =>
  present ? sql.when(present, value, sql.number(gap)) : value;

/** 1 where the condition holds and the cell is no gap, and otherwise 0. */
export const onePer = (sql: Sql, { present }: Cell, condition?: string): string =>
  present || condition ? sql.when([present, condition].filter(Boolean).join(" AND "), "1", "0") : "1";

/** What the column holds where this number was written. A 4-byte float holds -99.9 as -99.90000153. */
const asStored = ({ type }: StoredColumn, written: number): number =>
  type === "single" ? Math.fround(written) : written;

/** The shortest number that the column holds as this value. */
export function asWritten(stored: StoredColumn, value: number): number {
  for (let digits = 1; stored.type === "single" && digits <= 9; digits++) {
    const written = Number(value.toPrecision(digits));
    if (asStored(stored, written) === value) return written;
  }
  return value;
}

/** `codes` are the numbers that stand for a gap. */
export function storedCell(sql: Sql, stored: StoredColumn, codes: readonly number[]): Cell {
  const { value, type } = stored;
  if (type === "other") return { value };
  const noCode = codes.map((code) => `${value} <> ${sql.number(asStored(stored, code))}`);
  return { value, present: [sql.isNumber(value), ...noCode].join(" AND ") };
}

/** A number's label is written here, since each engine has its own way. */
export const labelOf = ({ stored }: Column, cell: unknown): string =>
  typeof cell === "number" ? cellText(asWritten(stored, cell)) : String(cell);

/** Some hashes take any type, and others take only values of one. So each text is hashed first, into a double. */
export function hashOf(sql: Sql, columns: readonly Column[], bits: number): string {
  // Adding zero makes -0 and 0 alike.
  const doubleOf = (column: Column): string =>
    `${isNumeric(column) ? orElse(sql, column.cell, Number.NaN) : sql.hash([column.cell.value], 52)} + ${sql.number(0)}`;
  return sql.hash(columns.length > 0 ? columns.map(doubleOf) : [sql.number(0)], bits);
}

export function columnNamed(columns: readonly Column[], name: string): Column {
  const column = columns.find((each) => each.name === name);
  if (column) return column;
  throw noSuchColumn(DATABASE, name);
}

export async function labelCounts(database: Database, column: Column, filter?: string): Promise<[string, number][]> {
  const value = isNumeric(column) ? orElse(database.sql, column.cell, Number.NaN) : column.stored.text;
  const found = await database.commonest(value, !isNumeric(column), MOST_VALUES + 1, filter);
  return found.map(([label, count]) => [labelOf(column, label), count]);
}

/** The job's own rule judges each label that the table has, so that SQL need not imitate it. */
async function labelCell(
  database: Database,
  column: Column,
  fromLabel: (label: string) => number,
): Promise<Cell & { isExact: boolean }> {
  const { sql } = database;
  const labels = (await labelCounts(database, column)).map(([label]) => label);
  const own = column.cell.present && isNumeric(column) ? [column.cell.present] : [];
  const giving = (wanted: number): string[] =>
    labels
      .filter((label) => Object.is(fromLabel(label.trim()), wanted) && !(isNumeric(column) && label === ""))
      .map((label) =>
        isNumeric(column)
          ? `${column.cell.value} = ${sql.number(asStored(column.stored, Number(label)))}`
          : `${column.stored.text} = ${sql.text(label)}`,
      );
  const ones = giving(1).join(" OR ");
  return {
    value: ones ? sql.when(ones, sql.number(1), sql.number(0)) : sql.number(0),
    present: [...own, ...giving(Number.NaN).map((gap) => `NOT (${gap})`)].join(" AND ") || undefined,
    isExact: labels.length <= MOST_VALUES,
  };
}

function agreedCell(sql: Sql, { cell, conversion }: Column): Cell {
  if (!conversion) return cell;
  return { ...cell, value: `(${cell.value} * ${sql.number(conversion.multiply)} + ${sql.number(conversion.add)})` };
}

/** A job's cells in the agreed units, and the filter on its rows. `inexact` has too many labels to judge them all. */
export async function cellsOf(
  database: Database,
  columns: readonly Column[],
  rows: EngineRows,
): Promise<{ cells: Cell[]; filter?: string; inexact?: EngineColumn }> {
  const cells: Cell[] = [];
  let inexact: EngineColumn | undefined;
  for (const asked of rows.columns) {
    const column = columnNamed(columns, asked.name);
    const labelled = asked.fromLabel && (await labelCell(database, column, asked.fromLabel));
    if (labelled && !labelled.isExact) inexact = asked;
    cells.push(labelled ?? agreedCell(database.sql, column));
  }
  if (!rows.dropsGaps) return { cells, inexact };
  const filter = cells.flatMap(({ present }) => present ?? []).join(" AND ") || undefined;
  return { cells: cells.map(({ value }) => ({ value })), filter, inexact };
}
