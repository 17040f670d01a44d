import { counted, describeIssue, LIMITS, type SiteError } from "@fedspca/core";
import * as z from "zod";
import { type Place, readFault } from "../faults.ts";
import { cellText, numberedNames } from "../grid/grid.ts";
import { checkedNames } from "../grid/names.ts";

export interface PackedRows {
  readonly kind: "rows";
  readonly columns: readonly string[];
  readonly rows: number;
  /** Row by row; NaN where the cell is no number. */
  readonly values: Float64Array;
  /** For each column that has text, its cells by row. */
  readonly texts: ReadonlyMap<number, readonly (string | undefined)[]>;
}

export interface PackedSummary {
  readonly kind: "summary";
  readonly columns: readonly string[];
  readonly rows: number;
  readonly covariance: Float64Array;
  readonly mean?: Float64Array;
}

export type Packed = PackedRows | PackedSummary;

const SHAPES = "Give a path, an array of rows or of records, a matrix, { columns, rows } or { covariance, rows }.";
const nameList = z.array(z.string().trim().min(1).max(LIMITS.nameLength));
const namedRows = z.strictObject({ columns: nameList, rows: z.unknown() });
const summary = z.strictObject({
  covariance: z.unknown(),
  rows: z.number().int().min(2),
  columns: nameList.optional(),
  mean: z.unknown().optional(),
});

const isList = (value: unknown): value is ArrayLike<unknown> =>
  Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
const isObject = (value: unknown): value is Record<string, unknown> => typeof value === "object" && value !== null;
const misshapen = (place: Place, kind: string): SiteError => readFault(place, { kind, wayOut: SHAPES });

/** Checks data that is given in memory, and copies it into typed arrays. */
export function pack(input: unknown, table: string): Packed {
  const fields = <Fields>(schema: z.ZodType<Fields>): Fields => {
    const parsed = schema.safeParse(input);
    if (parsed.success) return parsed.data;
    const detail = describeIssue(parsed.error);
    throw readFault({ table }, { kind: "the data has an unknown shape", detail, wayOut: SHAPES });
  };
  if (isObject(input) && "covariance" in input) return packSummary(fields(summary), table);
  if (isObject(input) && "columns" in input && !("to2DArray" in input)) {
    const { columns, rows } = fields(namedRows);
    return packRows(rowsOf(rows, table), columns, table);
  }
  const rows = rowsOf(input, table);
  return isObject(rows[0]) && !isList(rows[0]) ? packRecords(rows, table) : packRows(rows, undefined, table);
}

function rowsOf(input: unknown, table: string): readonly unknown[] {
  const rows: unknown = isObject(input) && typeof input.to2DArray === "function" ? input.to2DArray() : input;
  if (!Array.isArray(rows)) throw misshapen({ table }, "the rows are neither an array nor a matrix");
  if (rows.length === 0) throw misshapen({ table }, "there are no rows");
  return rows;
}

function packRecords(rows: readonly unknown[], table: string): PackedRows {
  const keys = new Set<string>();
  const records = Array.from(rows, (row, index) => {
    if (!isObject(row) || isList(row)) throw misshapen({ table, row: index + 1 }, "a row is not a record");
    for (const key of Object.keys(row)) keys.add(key);
    return row;
  });
  const columns = [...keys];
  const cells = records.map((record) => columns.map((key) => (Object.hasOwn(record, key) ? record[key] : null)));
  return packRows(cells, columns, table);
}

/** Returns the place of the first cell that is no finite number. On its own, this loop makes no object for a cell. */
function copyFinite(row: ArrayLike<unknown>, values: Float64Array, offset: number): number {
  const { length } = row;
  for (let column = 0; column < length; column++) {
    const cell = row[column];
    if (typeof cell !== "number" || !Number.isFinite(cell)) return column;
    values[offset + column] = cell;
  }
  return length;
}

function packRows(rows: readonly unknown[], names: readonly string[] | undefined, table: string): PackedRows {
  const columns = names ?? numberedNames(isList(rows[0]) ? rows[0].length : 0);
  checkedNames(columns, { table }, undefined);
  const width = columns.length;
  const values = new Float64Array(rows.length * width);
  const texts = new Map<number, (string | undefined)[]>();
  for (const [index, row] of rows.entries()) {
    const place = { table, row: index + 1 };
    if (!isList(row)) throw misshapen(place, "a row is not an array");
    if (row.length !== width) {
      const detail = `it has ${counted(row.length, "cell")}, and there are ${counted(width, "column")}`;
      throw readFault(place, { kind: "a row has another length", detail, wayOut: "Write null for a missing cell." });
    }
    for (let column = copyFinite(row, values, index * width); column < width; column++) {
      const cell = row[column];
      values[index * width + column] = typeof cell === "number" ? cell : Number.NaN;
      if (cell === Number.POSITIVE_INFINITY || cell === Number.NEGATIVE_INFINITY) {
        const wayOut = "Correct the cell, or write null for a missing one.";
        throw readFault({ ...place, column: columns[column] }, { kind: "a cell is infinite", wayOut });
      }
      if (typeof cell === "number" || cell === null || cell === undefined) continue;
      const cells = texts.get(column) ?? [];
      cells[index] = cellText(cell);
      texts.set(column, cells);
    }
  }
  return { kind: "rows", columns, rows: rows.length, values, texts };
}

function packSummary(given: z.infer<typeof summary>, table: string): PackedSummary {
  const numbers = (key: string, rows: readonly unknown[], names?: readonly string[]): PackedRows => {
    const packed = packRows(rows, names, `${table}, ${key}`);
    if (!packed.values.some(Number.isNaN)) return packed;
    throw readFault({ table }, { kind: `an entry of ${key} is not a number`, wayOut: "Give a number for each." });
  };
  const { columns, rows: height, values } = numbers("covariance", rowsOf(given.covariance, table), given.columns);
  if (height !== columns.length) {
    const kind = `the covariance has ${counted(height, "row")} and ${counted(columns.length, "column")}`;
    throw readFault({ table }, { kind, wayOut: "Give a square matrix." });
  }
  const mean = given.mean === undefined ? undefined : numbers("mean", [given.mean], columns).values;
  return { kind: "summary", columns, rows: given.rows, covariance: values, mean };
}
