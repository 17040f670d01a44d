import type { ColumnInfo, Notice, RowBlock, RowRequest, RowTable, SummaryTable } from "@fedspca/core";
import { converted, type Dictionary, translate } from "../dictionary/translate.ts";
import { noticeAt } from "../notices.ts";
import type { ReadOptions } from "../options.ts";
import { type BlockOptions, readBlocks } from "./blocks.ts";
import { CellReader } from "./cell-reader.ts";
import { markName } from "./cells.ts";
import type { Fact, Grid } from "./grid.ts";
import type { Layout } from "./layout.ts";
import { readingOf } from "./reading.ts";
import { shapeWarnings } from "./shapes.ts";

interface Described {
  readonly facts: readonly Fact[];
  notices(): readonly Notice[];
}

export interface InspectedColumn extends ColumnInfo {
  /** Missing cells. Counted in numeric and empty columns only. */
  readonly gaps: number;
  /** Cells that a job would stop at. */
  readonly faults: number;
  /** The least and the greatest number. */
  readonly range?: readonly [number, number];
}

export interface Contents {
  readonly rows: number;
  readonly columns: readonly InspectedColumn[];
  /** What would stop a job on all columns: the first fault of each column, and the first faults of whole rows. */
  readonly faults: readonly string[];
}

export interface GridTable extends Omit<RowTable, "notices">, Described {
  blocks(request: RowRequest, options?: BlockOptions): AsyncIterable<RowBlock>;
  /** What a pass over the rows would find, where that is known without one. */
  readonly contents?: Contents;
}

/** A table that can also say how it is read. */
export type OpenTable = GridTable | (SummaryTable & Described);

/** A grid whose names and first row have been found. */
export interface LaidOut {
  readonly grid: Grid;
  readonly layout: Layout;
  readonly options: ReadOptions;
}

export async function gridTable(
  { grid, layout, options }: LaidOut,
  version: RowTable["version"],
  dictionary?: Dictionary,
): Promise<GridTable> {
  const table = grid.name;
  // Renaming comes first, so that every message names a column as a job must.
  const translation = translate(dictionary, layout.names, table);
  const reading = await readingOf(grid, { ...layout, names: translation.names }, options);
  translation.requireNumbers(reading.columns);
  const columns = reading.columns.map(({ name, kind, position, looksLikeId }): ColumnInfo => {
    const column = looksLikeId ? { name, kind, looksLikeId } : { name, kind };
    return name === layout.names[position] ? column : { ...column, fileName: layout.names[position] };
  });
  const known = [
    ...(grid.notices ?? []),
    ...layout.notices,
    ...layout.underNames,
    ...translation.notices,
    ...new CellReader(reading.style, options).strayCodeNotices(table, translation.names),
    ...shapeWarnings(reading),
    ...reading.columns.flatMap(({ name, finding }) => (finding ? noticeAt({ table, column: name }, finding) : [])),
  ];
  const { decimal } = reading.style;
  const mark: Fact[] = decimal === undefined || grid.names ? [] : [["decimal mark", markName(decimal)]];
  return {
    kind: "rows",
    name: table,
    facts: [...grid.facts, ...mark, ...layout.facts, ...translation.facts],
    version,
    notices: () => [...known, ...reading.board.all()],
    columns: async () => columns,
    blocks: (request, how) => converted(readBlocks(reading, request, how), request, translation),
  };
}
