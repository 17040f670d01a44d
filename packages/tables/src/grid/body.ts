import { counted, type SiteError } from "@fedspca/methods";
import { excerpt, readFault } from "../faults.ts";
import type { ReadOptions } from "../options.ts";
import type { Grid, Mark, Row } from "./grid.ts";
import type { Layout } from "./layout.ts";

/** The part of a grid that holds the data. */
export interface Body {
  readonly grid: Grid;
  readonly layout: Layout;
  readonly options: ReadOptions;
}

/** Told of each fault. If it returns, the row or the cell is passed over. */
export type FaultHandler = (fault: SiteError, column?: string) => void;

const TOTAL = /^((grand )?totals?|sum|mean|average|summe|gesamt(ergebnis)?|mittelwert|totale|totaal):?$/i;

function firstFilled(row: Row): number {
  for (let column = 0; column < row.length; column++) {
    if (!Number.isNaN(row.values[column]) || row.text(column) !== "") return column;
  }
  return -1;
}

/** The rows of data, each with a cell for every named column. Empty rows are no data. */
export async function* bodyRows(
  body: Body,
  decimal: Mark | undefined,
  onFault: FaultHandler,
): AsyncIterable<Iterable<Row>> {
  const { grid, layout, options } = body;
  const { lastRow = Number.POSITIVE_INFINITY } = options;
  const fitted = rowFitter(body, onFault);
  let ended = false;
  let total: SiteError | undefined;
  function* dataAmong(rows: Iterable<Row>): Iterable<Row> {
    for (const row of rows) {
      ended = row.number > lastRow;
      if (ended) return;
      if (row.number < layout.firstRow) continue;
      if (!grid.names) {
        const first = firstFilled(row);
        if (first < 0) continue;
        const label = Number.isNaN(row.values[first]) ? row.text(first) : "";
        total = TOTAL.test(label) ? totalFault(grid, row, label) : undefined;
      }
      const fit = fitted(row);
      if (fit) yield fit;
    }
  }
  for await (const rows of grid.rows(decimal)) {
    yield dataAmong(rows);
    if (ended) break;
  }
  if (total && options.lastRow === undefined && options.matrixRows === undefined) onFault(total);
}

function totalFault(grid: Grid, row: Row, label: string): SiteError {
  const kind = "the last row looks like a total of the others";
  const wayOut = "Say where the data ends with --last-row.";
  return readFault({ table: grid.name, row: row.number }, { kind, detail: `${kind} (${excerpt(label)})`, wayOut });
}

function rowFitter({ grid, layout: { names }, options }: Body, onFault: FaultHandler): (row: Row) => Row | undefined {
  const width = names.findLastIndex((name) => name !== "") + 1;
  const unnamed = [...names.keys()].filter((column) => column < width && names[column] === "");
  const strayCell = (row: Row): number | undefined => {
    for (let column = width; column < row.length; column++) if (row.text(column) !== "") return column;
    return unnamed.find((column) => row.text(column) !== "");
  };
  return (row) => {
    const stray = strayCell(row);
    if (stray === undefined && row.length >= width) return row;
    if (stray === undefined && (options.raggedRows === "pad" || options.matrixRows !== undefined))
      return padded(row, width);
    const place = { table: grid.name, row: row.number };
    if (stray !== undefined && stray < names.length) {
      const kind = "the column has cells and no name";
      const detail = `${excerpt(row.text(stray))} stands in a column that has no name`;
      const wayOut = "Name the column or delete it, or say which row holds the names with --header-row.";
      onFault(readFault({ ...place, column: stray + 1 }, { kind, detail, wayOut }));
    } else if (options.raggedRows !== "skip") {
      const detail = `the row has ${counted(row.length, "cell")}, and the table has ${counted(width, "column")}`;
      const wayOut =
        stray === undefined
          ? "Correct the row, use --ragged-rows pad or --ragged-rows skip, or end the data before notes with --last-row."
          : "Put quotes round a cell that holds the delimiter, check --delimiter, or use --ragged-rows skip.";
      onFault(
        readFault(place, { kind: `a row has too ${stray === undefined ? "few" : "many"} cells`, detail, wayOut }),
      );
    }
    return undefined;
  };
}

function padded(row: Row, width: number): Row {
  const values = new Float64Array(width).fill(Number.NaN);
  values.set(row.values.subarray(0, row.length));
  return { number: row.number, length: width, values, text: (column) => row.text(column) };
}
