import type { Notice } from "@fedspca/core";
import { cellProblem, type Problem } from "../faults.ts";

export type Mark = "." | ",";

/** One line of how the data is read, such as ["encoding", "UTF-8"]. */
export type Fact = readonly [string, string];

/** Valid only until the next row is asked for. */
export interface Row {
  /** From 1, as a spreadsheet would show it. */
  readonly number: number;
  readonly length: number;
  /** The cells that are plainly finite numbers. NaN says: look at the text. */
  readonly values: Float64Array;
  /** Split at commas, and with no quote to begin with: a cell too many may be half of a number. */
  readonly bareCommas?: boolean;
  /** Trimmed. */
  text(column: number): string;
}

/** What every format is reduced to: rows of cells, which can be read again. */
export interface Grid {
  readonly name: string;
  readonly facts: readonly Fact[];
  /** Given by formats that store the names apart. Otherwise the names are somewhere among the rows. */
  readonly names?: readonly string[];
  /** The positions of columns that hold labels, whatever their cells look like. */
  readonly labels?: ReadonlySet<number>;
  readonly notices?: readonly Notice[];
  /** When the encoding was only assumed: what to do about text that is not valid in it. */
  readonly encodingAdvice?: string;
  /** What the text 1.234 is when no other cell tells. */
  readonly points: "decimal" | "probably decimal" | "unknown";
  /** Without `decimal`, text with a mark in it is left as text. */
  rows(decimal?: Mark): AsyncIterable<Iterable<Row>>;
}

/** What is wrong with a name or a label whose bytes could not be decoded, if anything. */
export function encodingProblem({ encodingAdvice }: Grid, text: string): Problem | undefined {
  if (encodingAdvice === undefined || !text.includes("\ufffd")) return undefined;
  return cellProblem(text, "is not UTF-8, and its encoding cannot be told for sure", encodingAdvice);
}

export function numberedNames(count: number): string[] {
  return Array.from({ length: count }, (_, index) => `x${index + 1}`);
}

/** A cell of a typed format as text. Dates, booleans and structures come out as text that is no number. */
export function cellText(cell: unknown): string {
  if (cell === null || cell === undefined || Number.isNaN(cell)) return "";
  if (cell instanceof Date) return Number.isNaN(cell.getTime()) ? "" : cell.toISOString().replace("T00:00:00.000Z", "");
  return typeof cell === "object" || typeof cell === "function" ? "[structure]" : String(cell).trim();
}

/** A row of a format whose cells have types. */
export function typedRow(number: number, cells: readonly unknown[]): Row {
  const values = new Float64Array(cells.length);
  for (let column = 0; column < cells.length; column++) {
    const cell = cells[column];
    const value = typeof cell === "number" || typeof cell === "bigint" ? Number(cell) : Number.NaN;
    values[column] = Number.isFinite(value) ? value : Number.NaN;
  }
  return { number, length: cells.length, values, text: (column) => cellText(cells[column]) };
}
