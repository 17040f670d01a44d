import { readFault } from "../faults.ts";
import type { Grid, Row } from "../grid/grid.ts";
import { findLayout } from "../grid/layout.ts";
import type { Reading } from "../grid/reading.ts";
import type { LaidOut } from "../grid/table.ts";

/** A column of a table that had to be rearranged, and so is held in memory. */
export interface HeldColumn {
  readonly name: string;
  /** By sample. Where there is no number, look at the text. */
  readonly values: Float64Array | number[];
  texts?: string[];
  readonly isLabel?: boolean;
}

const MOST_CELLS = 200e6;

export function requireRoom(table: string, cells: number): void {
  if (cells <= MOST_CELLS) return;
  const kind = `a table is rearranged in memory, up to ${MOST_CELLS / 1e6} million cells, and this one is larger`;
  throw readFault({ table }, { kind, wayOut: "Save it with one row for each sample, which is streamed." });
}

/** Keeps one cell of a row as a sample's cell in the column. */
export function hold(column: HeldColumn, sample: number, row: Row, position: number): void {
  const value = column.isLabel ? Number.NaN : row.values[position];
  column.values[sample] = value;
  const text = Number.isNaN(value) ? row.text(position) : "";
  if (text === "" || (text === "NA" && !column.isLabel)) return;
  column.texts ??= [];
  column.texts[sample] = text;
}

/** The columns as a table of their own. `rowNumbers` says where each sample stands in the source. */
export async function heldTable(
  source: Reading,
  columns: readonly HeldColumn[],
  rowNumbers: readonly number[],
  about: Pick<Grid, "name" | "facts" | "notices">,
): Promise<LaidOut> {
  const { grid, layout, style, options, board } = source;
  function* all(): Iterable<Row> {
    const values = new Float64Array(columns.length);
    for (const [sample, number] of rowNumbers.entries()) {
      for (let index = 0; index < columns.length; index++) values[index] = columns[index].values[sample] ?? Number.NaN;
      const text = (index: number): string =>
        Number.isNaN(values[index]) ? (columns[index].texts?.[sample] ?? "") : String(values[index]);
      yield { number, length: columns.length, values, text };
    }
  }
  const held: Grid = {
    name: about.name,
    facts: [...grid.facts, ...layout.facts, ...about.facts],
    notices: [...(grid.notices ?? []), ...layout.notices, ...board.all(), ...(about.notices ?? [])],
    names: columns.map(({ name }) => name),
    labels: new Set([...columns.keys()].filter((index) => columns[index].isLabel)),
    encodingAdvice: grid.encodingAdvice,
    points: style.decimal === "." ? "decimal" : "unknown",
    async *rows() {
      yield all();
    },
  };
  // The row flags have done their work on the source, and the mark that it showed holds here too.
  const { firstRow, lastRow, ...rest } = options;
  const heldOptions = { ...rest, ...(style.certain && { decimal: style.decimal }) };
  return { grid: held, layout: await findLayout(held, heldOptions), options: heldOptions };
}
