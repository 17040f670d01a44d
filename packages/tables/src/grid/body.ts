import type { FaultHandler } from "../faults.ts";
import type { Mark, Row } from "./grid.ts";
import type { Body } from "./layout.ts";
import { isEmpty, NoteWatch, rowLabel } from "./notes.ts";
import { rowFitter } from "./ragged.ts";
import { ownLabel } from "./summary-labels.ts";
import type { SummaryWatch } from "./summary-rows.ts";
import { summaryNotices } from "./totals.ts";

/**
 * The rows of data, each with a cell for every named column. Empty rows and notes are no data, nor is what `summaries`
 * finds. A format that stores its names apart has none of these.
 */
export async function* bodyRows(
  body: Body,
  decimal: Mark | undefined,
  onFault: FaultHandler,
  summaries?: SummaryWatch,
): AsyncIterable<Iterable<Row>> {
  const { grid, layout, options, board } = body;
  const { lastRow = Number.POSITIVE_INFINITY } = options;
  const fitted = rowFitter(body, onFault);
  const notes = new NoteWatch(body);
  let ended = false;
  function* dataAmong(rows: Iterable<Row>): Iterable<Row> {
    for (const row of rows) {
      ended = row.number > lastRow;
      if (ended) return;
      if (row.number < layout.firstRow) continue;
      if (!grid.names) {
        const label = rowLabel(row);
        if ((label === "" && isEmpty(row)) || notes.isNote(row, label)) continue;
        if (summaries?.isSummary(row, ownLabel(row, label, layout.labelColumn))) continue;
      }
      const fit = fitted(row);
      if (fit) yield fit;
    }
  }
  for await (const rows of grid.rows(decimal)) {
    yield dataAmong(rows);
    if (ended) break;
  }
  board.post("notes", notes.notices());
  if (summaries) board.post("summaries", summaryNotices(summaries, body, onFault));
}
