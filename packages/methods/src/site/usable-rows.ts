import { type Job, quoted, type RowBlock, type RowTable, type Selection, SiteError } from "@fedspca/core";
import { Matrix } from "@fedspca/numerics";
import { covariateReaders, covariateRequest } from "./covariates.ts";
import type { Needs } from "./needs.ts";
import { logarithmFault, preprocessRow } from "./preprocess.ts";
import type { SingledOutTally } from "./singled-out.ts";

/** Sees the rows that a job uses, each time they are read, so that a worker can tell when they have changed. */
export interface RowWitness {
  /** Further columns that it wants to see. */
  readonly unread: readonly string[];
  /** The block holds what `requestFor` lists and then those, before any preprocessing. */
  add(block: RowBlock, kept: readonly number[]): void;
  finish(): void;
}

export interface Reading {
  readonly table: RowTable;
  readonly selection: Selection;
  readonly job: Job;
  readonly needs: Needs;
  readonly witness?: () => RowWitness;
  /** Sees the variables and covariates of each row that the job uses, before any preprocessing. */
  onRow?(cells: Float64Array): void;
}

export interface UsableRows {
  /** The variables, preprocessed, and then the covariates. Valid only during the call that receives it. */
  readonly rows: Matrix;
  readonly extras: Matrix;
  readonly sources: readonly string[];
}

const BATCH_CELLS = 1 << 19;

/** The columns that a job reads as numbers and as text. */
export function requestFor({ variables, extras, covariates, source }: Selection): {
  numbers: string[];
  labels: string[];
} {
  const { numbers, labels } = covariateRequest(covariates);
  return {
    numbers: [...variables, ...extras, ...numbers],
    labels: [...new Set([...(source === undefined ? [] : [source]), ...labels])],
  };
}

/**
 * Applies the job's `missing` rule and its preprocessing, and hands the rows on in batches of a fixed size: sums then
 * round the same way however the table was cut into blocks. Returns the places of the rows dropped.
 */
export async function readUsableRows(
  reading: Reading,
  receive: (batch: UsableRows) => void,
  tally?: SingledOutTally,
): Promise<number[]> {
  const { table, selection, job } = reading;
  const request = requestFor(selection);
  const readers = covariateReaders(selection.covariates, request);
  const [count, extraWidth] = [selection.variables.length, selection.extras.length];
  const width = count + readers.length;
  const capacity = Math.min(4096, Math.ceil(BATCH_CELLS / width));
  const [rows, extras] = [new Matrix(capacity, width), new Matrix(capacity, extraWidth)];
  let sources: string[] = [];
  let filled = 0;
  const flush = (): void => {
    if (filled > 0) receive({ rows: rows.rowRange(0, filled), extras: extras.rowRange(0, filled), sources });
    [filled, sources] = [0, []];
  };
  const labelPlaces = selection.covariates.map(({ column, level }) =>
    level === undefined ? -1 : request.labels.indexOf(column),
  );

  const witness = reading.witness?.();
  const dropped: number[] = [];
  let place = 0;
  for await (const block of table.blocks({
    ...request,
    loose: witness?.unread ?? [],
    leftOut: selection.leftOut,
    transient: true,
  })) {
    const kept: number[] = [];
    for (let row = 0; row < block.values.rows; row++, place++) {
      const [cells, target] = [block.values.row(row), rows.row(filled)];
      target.set(cells.subarray(0, count));
      for (const [index, read] of readers.entries()) target[count + index] = read(block, row);
      if (!isUsable(reading, block, row, target)) {
        dropped.push(place);
        continue;
      }
      kept.push(row);
      reading.onRow?.(target);
      for (const [index, at] of labelPlaces.entries())
        tally?.addCovariate(index, target[count + index], block.labels[at]?.[row]);
      if (job.preprocess !== "none") {
        tally?.addCells(target.subarray(0, count));
        preprocessRow(target.subarray(0, count), job);
      }
      if (extraWidth > 0) extras.data.set(cells.subarray(count, count + extraWidth), filled * extraWidth);
      if (selection.source !== undefined) sources.push(block.labels[0][row]);
      if (++filled === capacity) flush();
    }
    witness?.add(block, kept);
  }
  flush();
  witness?.finish();
  return dropped;
}

function isUsable(
  { table, selection, job, needs }: Reading,
  block: RowBlock,
  row: number,
  cells: Float64Array,
): boolean {
  const { variables, covariates, source } = selection;
  const fault = (column: string, cause: string, wayOut: string): SiteError =>
    new SiteError(
      "input",
      `column ${quoted(column)}: a cell ${cause}.\n${wayOut}`,
      `${table.name}, row ${block.rowNumbers[row]}, column ${quoted(column)}: the cell ${cause}.\n${wayOut}`,
    );
  if (source !== undefined && block.labels[0][row] === "") {
    if (job.missing === "drop") return false;
    throw fault(source, "names no source", "Fill it in, or leave such rows out with --missing drop.");
  }
  if (job.missing !== "mean" && cells.includes(Number.NaN)) {
    const first = job.missing === "error" && needs.keepsGaps ? variables.length : 0;
    for (let column = first; column < cells.length; column++) {
      if (!Number.isNaN(cells[column])) continue;
      if (job.missing === "drop") return false;
      const without = column < variables.length ? "leave the column out with --exclude" : "take it out of --adjust-for";
      throw fault(
        variables[column] ?? covariates[column - variables.length].column,
        "is missing",
        `Use --missing drop or --missing mean, or ${without}.`,
      );
    }
  }
  if (!needs.parts && job.preprocess === "none") return true;
  for (let column = 0; column < variables.length; column++) {
    const cause = logarithmFault(cells[column], job.pseudocount, needs.hidesLowest);
    if (!cause) continue;
    if (!needs.parts)
      throw fault(variables[column], cause, "Raise --pseudocount, or leave the column out with --exclude.");
    const wayOut = "Compositional data needs positive parts: replace it, or leave the column out with --exclude.";
    throw fault(variables[column], "is not positive", wayOut);
  }
  return true;
}
