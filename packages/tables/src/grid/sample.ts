import type { ReadOptions } from "../options.ts";
import { isMeantAsNumber, missingTest } from "./cells.ts";
import type { Grid, Row } from "./grid.ts";

export interface SampleRow {
  readonly number: number;
  readonly length: number;
  /** The length without the empty cells at the end. */
  readonly extent: number;
  /** The first cells only, of a wide table. */
  readonly cells: readonly string[];
  readonly kinds: readonly ("number" | "text" | "gap")[];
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

/** The first rows that are not empty, from the stated header on. */
export async function sampleRows(grid: Grid, options: ReadOptions): Promise<SampleRow[]> {
  const { headerRow, noHeader, firstRow, lastRow = Number.POSITIVE_INFINITY } = options;
  const from = (noHeader ? firstRow : headerRow) ?? 1;
  const isMissing = missingTest(options);
  const sample: SampleRow[] = [];
  let [withNumbers, cellCount] = [0, 0];
  for await (const rows of grid.rows()) {
    for (const row of rows) {
      if (row.number > lastRow) return sample;
      const extent = row.number < from ? 0 : extentOf(row);
      if (extent === 0) continue;
      const cells = Array.from({ length: Math.min(extent, MOST_COLUMNS) }, (_, column) => row.text(column));
      const kinds = cells.map((cell) => (isMissing(cell) ? "gap" : isMeantAsNumber(cell) ? "number" : "text"));
      const filled = cells.filter((cell) => cell !== "").length;
      sample.push({ number: row.number, length: row.length, extent, cells, kinds, filled, bareCommas: row.bareCommas });
      if (kinds.includes("number")) withNumbers++;
      cellCount += row.length;
      if (withNumbers >= ROWS_WITH_NUMBERS || sample.length >= MOST_ROWS || cellCount >= MOST_CELLS) return sample;
    }
  }
  return sample;
}

/** Every cell of one row. */
export async function cellsOfRow(grid: Grid, number: number): Promise<string[]> {
  for await (const rows of grid.rows()) {
    for (const row of rows) {
      if (row.number === number) return Array.from({ length: row.length }, (_, column) => row.text(column));
    }
  }
  return [];
}

export function median(values: readonly number[]): number {
  return values.toSorted((left, right) => left - right)[values.length >> 1] ?? 0;
}
