import type { FaultHandler } from "../faults.ts";
import { Noticeboard } from "../notices.ts";
import type { ReadOptions } from "../options.ts";
import { bodyRows } from "./body.ts";
import { CellReader } from "./cell-reader.ts";
import type { Grid, Row } from "./grid.ts";
import type { Body, Layout } from "./layout.ts";
import { type SummaryPlan, SummaryWatch } from "./summary-rows.ts";
import { type Survey, survey } from "./survey.ts";

/** All that is settled before a grid's rows are read. */
export interface Reading extends Body, Survey {
  /** A pass over the rows that are samples. */
  rows(onFault: FaultHandler): AsyncIterable<Iterable<Row>>;
}

const MOST_WITNESSES = 32;
const CELLS_AHEAD = 500_000;

export async function readingOf(grid: Grid, layout: Layout, options: ReadOptions): Promise<Reading> {
  const body = { grid, layout, options, board: new Noticeboard() };
  const found = await survey(body);
  const plan = grid.names || options.matrixRows !== undefined ? undefined : await summaryPlan(body, found);
  return {
    ...body,
    ...found,
    rows: (onFault) => bodyRows(body, found.style.decimal, onFault, plan && new SummaryWatch(plan)),
  };
}

/** A mean above the rows that it describes is known only at the end, so a small table with such a label is read ahead. */
async function summaryPlan(body: Body, { columns, style, sawSummary }: Survey): Promise<SummaryPlan> {
  const measured = columns
    .filter(({ kind, looksLikeId }) => kind === "number" && !looksLikeId)
    .slice(0, MOST_WITNESSES);
  const units = new Map(measured.map(({ position, unit }) => [position, unit]));
  const cells = new CellReader(style, body.options);
  const plan: SummaryPlan = {
    witnesses: [...units.keys()],
    numberIn(row, position) {
      const value = cells.read(row.text(position), units.get(position));
      return typeof value === "number" ? value : Number.NaN;
    },
  };
  if (!sawSummary) return plan;
  const watch = new SummaryWatch(plan);
  let cellCount = 0;
  for await (const rows of bodyRows({ ...body, board: new Noticeboard() }, style.decimal, () => {}, watch)) {
    for (const row of rows) cellCount += row.length;
    if (cellCount > CELLS_AHEAD) return { ...plan, categories: watch.categories };
  }
  return { ...plan, categories: watch.categories, known: watch.hindsight() };
}
