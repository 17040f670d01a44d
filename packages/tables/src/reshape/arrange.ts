import type { Grid, Row } from "../grid/grid.ts";
import { findLayout } from "../grid/layout.ts";
import { cellsOfRow } from "../grid/sample.ts";
import type { LaidOut } from "../grid/table.ts";
import { noticeAt } from "../notices.ts";
import type { ReadOptions } from "../options.ts";
import { pivoted } from "./long.ts";
import { transposed } from "./transpose.ts";

const FEATURE_COUNTS = ["Geneid", "Chr", "Start", "End", "Strand", "Length"];

/** Finds a grid's table, and gives it one row for each sample. Some programs' files are known by their content. */
export async function arranged(whole: Grid, options: ReadOptions): Promise<LaidOut> {
  const [opening = ""] = whole.names ? [] : await cellsOfRow(whole, 1, 1);
  const isGeo = /^!(series|sample)_/i.test(opening);
  // A Campbell data logger describes itself in the first row.
  const grid = isGeo ? without(whole, /^!/) : opening === "TOA5" ? without(whole, /^TOA5$/) : whole;
  const source = { grid, layout: await findLayout(grid, options), options };
  if (options.long) return pivoted(source, options.long);
  if (options.transpose) return transposed(source, []);

  const isCounts = FEATURE_COUNTS.every((name, position) => source.layout.names[position] === name);
  const known = isGeo ? "a GEO series matrix" : isCounts ? "a featureCounts table" : undefined;
  if (!known || options.transpose === false || options.matrixRows !== undefined) return source;
  const kind = `the file is ${known}, so its rows are read as the variables`;
  const wayOut = "--no-transpose reads it as it stands.";
  return transposed(source, [noticeAt({ table: grid.name }, { level: "notice", kind, wayOut, changesReading: true })]);
}

/** The grid less the rows whose first cell fits the pattern. */
function without(grid: Grid, pattern: RegExp): Grid {
  function* others(rows: Iterable<Row>): Iterable<Row> {
    for (const row of rows) if (!pattern.test(row.text(0))) yield row;
  }
  return {
    ...grid,
    async *rows(decimal) {
      for await (const rows of grid.rows(decimal)) yield others(rows);
    },
  };
}
