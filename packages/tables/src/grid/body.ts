import type { FaultHandler } from "../faults.ts";
import type { Mark, Row } from "./grid.ts";
import type { Body } from "./layout.ts";
import { rowFitter } from "./ragged.ts";
import { TotalWatch } from "./totals.ts";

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
  const totals = new TotalWatch();
  function* dataAmong(rows: Iterable<Row>): Iterable<Row> {
    for (const row of rows) {
      ended = row.number > lastRow;
      if (ended) return;
      if (row.number < layout.firstRow) continue;
      if (!grid.names) {
        const first = firstFilled(row);
        if (first < 0) continue;
        totals.add(row.number, Number.isNaN(row.values[first]) ? row.text(first) : "");
      }
      const fit = fitted(row);
      if (fit) yield fit;
    }
  }
  for await (const rows of grid.rows(decimal)) {
    yield dataAmong(rows);
    if (ended) break;
  }
  const total = totals.fault(grid.name);
  if (total && options.lastRow === undefined && options.matrixRows === undefined) onFault(total);
}
