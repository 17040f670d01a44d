import type { Notice } from "@fedspca/core";
import { excerpt, type FaultHandler, readFault } from "../faults.ts";
import { noticeAt } from "../notices.ts";
import type { Body } from "./layout.ts";
import { summaryLabel } from "./summary-labels.ts";
import type { Doubt, SummaryWatch } from "./summary-rows.ts";

const FOOTER_ROWS = 4;

/** What a finished pass has to say of the rows that sum up others, and of those that only seem to. */
export function summaryNotices(watch: SummaryWatch, { grid, layout, options }: Body, onFault: FaultHandler): Notice[] {
  const table = grid.name;
  const all = [...watch.doubts.values()];
  const at = (place: number): Doubt | undefined => all.find((doubt) => doubt.place === place);
  /** The last of the doubted rows that follow one another from this one, upwards or downwards. */
  const endOfRun = (doubt: Doubt, step: number): Doubt => {
    const next = at(doubt.place + step);
    return next ? endOfRun(next, step) : doubt;
  };

  const warnings = all.flatMap((doubt): Notice[] => {
    const [first, last] = [endOfRun(doubt, -1), endOfRun(doubt, 1)];
    const atFoot = doubt.place > 2 && last.place > watch.count - FOOTER_ROWS;
    const isTotal = doubt.statistics.includes("sum") || doubt.statistics.includes("mean");
    const endsTable = doubt.place === watch.count && (isTotal || layout.isNumbered);
    if (doubt.short && first === last && !endsTable) return [];
    if (atFoot && options.lastRow !== undefined) return [];
    if (first.place === 1 && options.firstRow !== undefined) return [];
    const place = { table, row: doubt.row };
    const cutOff = `Say where the data ends with --last-row ${first.row - 1}`;
    if (atFoot && !doubt.short && isTotal) {
      const kind = "a row at the end looks like a total of the others, and does not add up";
      const detail = `${kind} (${excerpt(doubt.label)})`;
      const advice = `${cutOff}, or with --last-row ${watch.lastRow} if the row is a sample.`;
      onFault(readFault(place, { kind, detail, wayOut: "Say where the data ends with --last-row.", advice }));
      return [];
    }
    const advice =
      first.place === 1
        ? `If it is none, give --first-row ${last.row + 1}.`
        : last.place === watch.count
          ? `If it is none, give --last-row ${first.row - 1}.`
          : "If it is none, delete it, or move it below the data and give --last-row.";
    const kind = "a row is labelled like a summary of others, and is read as a sample";
    const detail = `${excerpt(doubt.label)} is labelled like a summary of other rows, and is read as a sample`;
    const wayOut = "If it is none, leave it out with --first-row or --last-row.";
    return [noticeAt(place, { level: "warning", kind, detail, wayOut, advice })];
  });
  for (const [label, row] of watch.recurring) {
    // "Total" is a kind of operation too, but not among labels that otherwise differ from row to row.
    if (layout.labelColumn !== 0 && !summaryLabel(label)?.statistics.includes("mean")) continue;
    const kind = "several rows are labelled like summaries of others, and are read as samples";
    const detail = `${kind} (${excerpt(label)})`;
    warnings.push(
      noticeAt({ table, row }, { level: "warning", kind, detail, wayOut: "If they are none, delete them." }),
    );
  }
  const hidden = options.lastRow === undefined ? watch.hiddenSummary() : undefined;
  if (hidden !== undefined) {
    const kind = "a row at the end holds the means or the sums of the rows above it, and is read as a sample";
    const wayOut = "If it is none, end the data with --last-row.";
    const advice = `If it is none, give --last-row ${hidden - 1}.`;
    warnings.unshift(noticeAt({ table, row: hidden }, { level: "warning", kind, wayOut, advice }));
  }
  const foot = options.lastRow === undefined ? watch.summaryAboveTheEnd() : undefined;
  if (foot !== undefined && warnings.length === 0) {
    const kind = "the last rows stand below a summary, and are read as samples";
    const wayOut = "If they are none, end the data with --last-row.";
    const advice = `If they are none, give --last-row ${foot}.`;
    warnings.push(noticeAt({ table, row: foot + 1 }, { level: "warning", kind, wayOut, advice }));
  }
  if (watch.leftOut.count === 0) return warnings;
  const kind = "rows that sum up other rows are left out";
  const detail = `left out as summaries of other rows: ${watch.leftOut}`;
  return [noticeAt({ table }, { level: "notice", kind, detail, changesReading: true }), ...warnings];
}
