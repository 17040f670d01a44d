import type { Notice } from "@fedspca/core";
import { range } from "@fedspca/numerics";
import { readFault } from "../faults.ts";
import { type Finding, type Noticeboard, noticeAt } from "../notices.ts";
import type { ReadOptions } from "../options.ts";
import { encodingProblem, type Fact, type Grid, numberedNames } from "./grid.ts";
import { HeaderFinder } from "./header.ts";
import { type TableStart, tableStart } from "./metadata.ts";
import { checkedNames } from "./names.ts";
import { type RowPattern, rowPattern } from "./row-pattern.ts";
import { cellsOfRow, firstRows, median, type SampleRow, sampleRows } from "./sample.ts";
import { underNames } from "./under-names.ts";

export interface Layout extends RowPattern {
  /** One for each position in a row; "" where there is no name. */
  readonly names: readonly string[];
  /** The positions of row names and row numbers. */
  readonly index: ReadonlySet<number>;
  /** The row of names. */
  readonly header?: SampleRow;
  readonly firstRow: number;
  readonly facts: readonly Fact[];
  readonly notices: readonly Notice[];
  /** About the rows between the names and the data. */
  readonly underNames: readonly Notice[];
}

/** The part of a grid that holds the data. */
export interface Body {
  readonly grid: Grid;
  readonly layout: Layout;
  readonly options: ReadOptions;
  readonly board: Noticeboard;
}

/** What pandas and readr call a column that had no name. */
const STAND_IN = /^(Unnamed: \d+(\.\d+)?|\.\.\.\d+|__index_level_\d+__)$/;
const PLAIN = { ...rowPattern([], []), index: new Set<number>(), facts: [], notices: [], underNames: [] };

/** Where the names and the data are. */
export async function findLayout(grid: Grid, options: ReadOptions): Promise<Layout> {
  const table = grid.name;
  const { headerRow, noHeader, matrixRows, renameDuplicates = false } = options;
  if (grid.names) {
    const names = checkedNames(grid.names, { table }, renameDuplicates);
    const index = new Set([...names.keys()].filter((column) => STAND_IN.test(names[column])));
    return { ...PLAIN, names, index, firstRow: options.firstRow ?? 1 };
  }

  const top = await sampleRows(grid, options, (noHeader ? options.firstRow : headerRow) ?? 1);
  if (top.length === 0) {
    throw readFault(
      { table },
      { kind: "there are no rows", wayOut: "Check that it was saved in full, and any row flags." },
    );
  }
  const start = noHeader || headerRow !== undefined || matrixRows !== undefined ? undefined : tableStart(top);
  const sample = firstRows(start ? await sampleRows(grid, options, start.row) : top);
  const finder = new HeaderFinder(table, sample, options);
  const header = finder.header();
  if (!header) {
    const longest = Math.max(...sample.map(({ extent }) => extent));
    const width = matrixRows ? longest : Math.min(longest, median(sample.map(({ length }) => length)));
    const facts: Fact[] = [["names", "none: x1, x2, ..."]];
    const pattern = rowPattern(sample, finder.numeric);
    return { ...PLAIN, ...pattern, names: numberedNames(width), firstRow: sample[0].number, facts };
  }
  const place = { table, row: header.number };
  const below = sample.slice(sample.indexOf(header) + 1);
  const between = underNames(table, options.firstRow === undefined ? below : [], finder.numeric);
  const firstRow = options.firstRow ?? (between.last ?? header).number + 1;
  if (firstRow <= header.number) {
    throw readFault(place, { kind: "the data cannot begin before the names end", wayOut: "Check --first-row." });
  }

  const data = sample.filter(({ number }) => number >= firstRow);
  const cells = (await cellsOfRow(grid, header.number)).map(tidyName);
  for (const [column, cell] of cells.entries()) {
    const problem = encodingProblem(grid, cell);
    if (problem) throw readFault({ ...place, column: column + 1 }, problem);
  }
  if (lacksFirstName(header, data)) cells.unshift("");
  const index = indexColumns(cells, data);
  for (const [count, column] of index.entries()) cells[column] = `(row names${count > 0 ? ` ${count + 1}` : ""})`;
  return {
    ...rowPattern(data, finder.numeric),
    names: checkedNames(cells, place, renameDuplicates),
    index: new Set(index),
    header,
    firstRow,
    facts: [["names", `row ${header.number}${top[0] === header ? "" : ", below rows that are skipped"}`]],
    notices: [
      ...(start ? [metadataNotice(place, start)] : []),
      ...(headerRow === undefined && finder.isData(header) ? [noticeAt(place, NUMERIC_NAMES)] : []),
    ],
    underNames: between.notices,
  };
}

const NUMERIC_NAMES: Finding = {
  level: "notice",
  kind: "a row of numbers is read as the names",
  wayOut: "If it is a sample, give --no-header.",
};

function metadataNotice(place: { table: string; row: number }, { doubtful }: TableStart): Notice {
  return noticeAt(place, {
    level: doubtful ? "warning" : "notice",
    kind: "the rows above the names are left out as metadata",
    wayOut: doubtful ? "If they are the table, give --header-row and --last-row." : undefined,
  });
}

/** numpy puts "# " before the first name; a spreadsheet may wrap a name over lines. */
function tidyName(cell: string, column: number): string {
  const name = column === 0 ? cell.replace(/^# (?!of )/, "") : cell;
  return STAND_IN.test(name) ? "" : name.replace(/\s*[\r\n]\s*/g, " ");
}

/** R's write.table gives its row names no header cell at all. They are distinct, and text (sodium too) or whole numbers. */
function lacksFirstName(header: SampleRow, data: readonly SampleRow[]): boolean {
  const labels = data.map(({ cells }) => cells[0]);
  return (
    data.some(({ extent }) => extent > header.length) &&
    median(data.map(({ length }) => length)) === header.length + 1 &&
    new Set(labels).size === labels.length &&
    data.every(({ bareCommas, kinds, cells }) => !bareCommas && (kinds[0] === "text" || /^(\d+|Na)$/.test(cells[0])))
  );
}

/** The filled columns to the left of the first name. One that holds fractions is a measurement that lost its name. */
function indexColumns(names: readonly string[], data: readonly SampleRow[]): number[] {
  const firstNamed = names.findIndex((name) => name !== "");
  return range(Math.max(firstNamed, 0)).filter((column) => {
    const filled = data.filter(({ cells }) => cells[column]);
    const fractions = filled.filter(
      ({ cells, kinds }) => kinds[column] === "number" && /[.,]\d*[1-9]/.test(cells[column]),
    );
    return 2 * fractions.length < filled.length;
  });
}
