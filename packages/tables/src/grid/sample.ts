import type { ReadOptions } from "../options.ts";
import { isMeantAsNumber, missingTest, parseNumber } from "./cells.ts";
import type { Grid, Row } from "./grid.ts";
import { holdsNumber, measureOf } from "./measures.ts";

type CellKind = "number" | "text" | "gap";

export interface SampleRow {
  readonly number: number;
  readonly length: number;
  /** The length without the empty cells at the end. */
  readonly extent: number;
  /** The first cells only, of a wide table. */
  readonly cells: readonly string[];
  readonly kinds: readonly CellKind[];
  readonly filled: number;
  readonly bareCommas?: boolean;
}

const MOST_COLUMNS = 64;
const ROWS_WITH_NUMBERS = 40;
const MOST_ROWS = 1000;
const MOST_CELLS = 400_000;

function extentOf(row: Row): number {
  let extent = row.length;
  while (extent > 0 && row.text(extent - 1) === "") extent--;
  return extent;
}

/** The first rows that are not empty, from row `from` on. A block of metadata may fill many of them. */
export async function sampleRows(grid: Grid, options: ReadOptions, from: number): Promise<SampleRow[]> {
  const { lastRow = Number.POSITIVE_INFINITY } = options;
  const isMissing = missingTest(options);
  const sample: SampleRow[] = [];
  let [withNumbers, cellCount] = [0, 0];
  for await (const rows of grid.rows()) {
    for (const row of rows) {
      if (row.number > lastRow) return sample;
      const extent = row.number < from ? 0 : extentOf(row);
      if (extent === 0) continue;
      const cells = Array.from({ length: Math.min(extent, MOST_COLUMNS) }, (_, column) => row.text(column));
      const kinds = cells.map((cell, column): CellKind => {
        if (isMissing(cell)) return "gap";
        return isMeantAsNumber(cell) || isMeasurement(cell, sample.at(-1)?.cells[column]) ? "number" : "text";
      });
      const filled = cells.filter((cell) => cell !== "").length;
      sample.push({ number: row.number, length: row.length, extent, cells, kinds, filled, bareCommas: row.bareCommas });
      if (kinds.filter((kind) => kind === "number").length > 1) withNumbers++;
      cellCount += row.length;
      if (withNumbers >= ROWS_WITH_NUMBERS || sample.length >= MOST_ROWS || cellCount >= MOST_CELLS) return sample;
    }
  }
  return sample;
}

/** `<5` and `400 nm` may be names too, and a name has nothing above it. */
function isMeasurement(cell: string, above: string | undefined): boolean {
  return Boolean(above) && holdsNumber(cell);
}

/** The rows up to the last of the first few that hold numbers. */
export function firstRows(sample: readonly SampleRow[]): readonly SampleRow[] {
  const last = sample.filter(({ kinds }) => kinds.includes("number"))[ROWS_WITH_NUMBERS - 1];
  return last ? sample.slice(0, sample.indexOf(last) + 1) : sample;
}

/** The cells of one row, or of the first row that there is from it on. */
export async function cellsOfRow(
  grid: Grid,
  number: number,
  most: number = Number.POSITIVE_INFINITY,
): Promise<string[]> {
  for await (const rows of grid.rows()) {
    for (const row of rows) {
      if (row.number < number) continue;
      return Array.from({ length: Math.min(row.length, most) }, (_, column) => row.text(column));
    }
  }
  return [];
}

export function median(values: readonly number[]): number {
  return values.toSorted((left, right) => left - right)[values.length >> 1] ?? 0;
}

/** A cell's number before the decimal mark is known: good enough to compare sizes. NaN if it holds none. */
export function roughNumber(cell: string): number {
  const number = measureOf(cell)?.number ?? "";
  const value = parseNumber(number, number.includes(".") ? "." : ",");
  return Number.isNaN(value) ? parseNumber(number, ",") : value;
}

/** What `S1` and `AB20` have in common. */
export const shapeOf = (label: string): string => label.replace(/\p{L}+/gu, "a").replace(/\d+/g, "9");
export const wordCount = (text: string): number => text.match(/\S+/g)?.length ?? 0;
export const distinct = (cells: readonly string[]): number => new Set(cells).size;
export const mostly = (cells: readonly string[], pattern: RegExp): boolean =>
  2 * cells.filter((cell) => pattern.test(cell)).length > cells.length;
