import type { RowBlock, RowRequest, RowTable, SummaryTable } from "@fedspca/core";
import type { ReadOptions } from "../options.ts";
import { type BlockOptions, readBlocks } from "./blocks.ts";
import { markName } from "./cells.ts";
import type { Fact, Grid } from "./grid.ts";
import { findLayout } from "./layout.ts";
import { survey } from "./survey.ts";

export interface GridTable extends RowTable {
  readonly facts: readonly Fact[];
  blocks(request: RowRequest, options?: BlockOptions): AsyncIterable<RowBlock>;
}

/** A table that can also say how it is read. */
export type OpenTable = GridTable | (SummaryTable & { readonly facts: readonly Fact[] });

export async function gridTable(grid: Grid, options: ReadOptions, version: RowTable["version"]): Promise<GridTable> {
  const body = { grid, layout: await findLayout(grid, options), options };
  const { columns, style } = await survey(body);
  const mark: Fact[] = style.decimal === undefined || grid.names ? [] : [["decimal mark", markName(style.decimal)]];
  return {
    kind: "rows",
    name: grid.name,
    facts: [...grid.facts, ...mark, ...body.layout.facts],
    version,
    columns: async () => columns,
    blocks: (request, how) => readBlocks(body, style, request, how),
  };
}
