import type { Job, RowBlock, RowTable, Selection } from "@fedspca/core";
import { quoted, SiteError } from "@fedspca/core";
import { Matrix } from "@fedspca/numerics";
import type { Needs } from "./needs.ts";

/** Sees the rows that a job uses, each time they are read, so that a worker can tell when they have changed. */
export interface RowWitness {
  /** `values` holds the columns `variables`, `extras` and `unused` of the selection, in that order. */
  add(values: Matrix, kept: readonly number[], sources: readonly string[] | undefined): void;
  finish(): void;
}

export interface Reading {
  readonly table: RowTable;
  readonly selection: Selection;
  readonly job: Job;
  readonly needs: Needs;
  readonly witness?: () => RowWitness;
}

export interface UsableRows {
  /** Valid only during the call that receives it. */
  readonly rows: Matrix;
  readonly extras: Matrix;
  readonly sources: readonly string[];
}

const BATCH_CELLS = 1 << 19;

/**
 * Applies the job's `missing` rule, and hands the rows on in batches of a fixed size: sums then round the same way
 * however the table was cut into blocks. Returns the places of the rows dropped.
 */
export async function readUsableRows(reading: Reading, receive: (batch: UsableRows) => void): Promise<number[]> {
  const { table, selection } = reading;
  const width = selection.variables.length;
  const extraWidth = selection.extras.length;
  const capacity = Math.min(4096, Math.ceil(BATCH_CELLS / width));
  const [rows, extras] = [new Matrix(capacity, width), new Matrix(capacity, extraWidth)];
  let sources: string[] = [];
  let filled = 0;
  const flush = (): void => {
    if (filled > 0) receive({ rows: rows.rowRange(0, filled), extras: extras.rowRange(0, filled), sources });
    [filled, sources] = [0, []];
  };

  const witness = reading.witness?.();
  const dropped: number[] = [];
  let place = 0;
  for await (const block of table.blocks({
    numbers: [...selection.variables, ...selection.extras],
    loose: witness ? selection.unused : [],
    labels: selection.source === undefined ? [] : [selection.source],
    leftOut: selection.leftOut,
  })) {
    const kept: number[] = [];
    for (let row = 0; row < block.values.rows; row++, place++) {
      if (isUsable(reading, block, row)) kept.push(row);
      else dropped.push(place);
    }
    witness?.add(block.values, kept, block.labels[0]);
    for (const row of kept) {
      const cells = block.values.row(row);
      rows.data.set(cells.subarray(0, width), filled * width);
      if (extraWidth > 0) extras.data.set(cells.subarray(width, width + extraWidth), filled * extraWidth);
      if (selection.source !== undefined) sources.push(block.labels[0][row]);
      if (++filled === capacity) flush();
    }
  }
  flush();
  witness?.finish();
  return dropped;
}

function isUsable({ table, selection, job, needs }: Reading, block: RowBlock, row: number): boolean {
  const fault = (column: string, cause: string, wayOut: string): SiteError =>
    new SiteError(
      "input",
      `column ${quoted(column)}: a cell ${cause}.\n${wayOut}`,
      `${table.name}, row ${block.rowNumbers[row]}, column ${quoted(column)}: the cell ${cause}.\n${wayOut}`,
    );
  if (selection.source !== undefined && block.labels[0][row] === "") {
    if (job.missing === "drop") return false;
    throw fault(selection.source, "names no source", "Fill it in, or leave such rows out with --missing drop.");
  }
  const { data, columns } = block.values;
  const gapsAllowed = job.missing === "mean" || (job.missing === "error" && needs.keepsGaps);
  for (let column = 0; column < selection.variables.length; column++) {
    const value = data[row * columns + column];
    if (Number.isNaN(value) && !gapsAllowed) {
      if (job.missing === "drop") return false;
      const wayOut = "Use --missing drop or --missing mean, or leave the column out with --exclude.";
      throw fault(selection.variables[column], "is missing", wayOut);
    }
    if (value <= 0 && needs.parts) {
      const wayOut = "Compositional data needs positive parts: replace it, or leave the column out with --exclude.";
      throw fault(selection.variables[column], "is not positive", wayOut);
    }
  }
  return true;
}
