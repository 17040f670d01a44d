import { columnList, LIMITS, matrixSchema, SiteError, sumStep, vectorSchema } from "@fedspca/core";
import { Matrix } from "@fedspca/numerics";
import * as z from "zod";
import { heldRows } from "../site/site.ts";
import { positionsAt } from "./columns.ts";

/** Row r asks how many cells of `columns[r]`, or their distances from `from[r]`, are at most each of its thresholds. */
export const countQuery = z
  .strictObject({
    columns: z.array(z.int().min(0)).max(2 * LIMITS.columns),
    from: vectorSchema().optional(),
    thresholds: matrixSchema(),
  })
  .refine(({ columns, from, thresholds }) =>
    [from?.length ?? columns.length, thresholds.rows].every((length) => length === columns.length),
  );
export type CountQuery = z.infer<typeof countQuery>;

export function noCounts({ thresholds }: CountQuery): { counts: Matrix } {
  return { counts: new Matrix(thresholds.rows, thresholds.columns) };
}

/** Answers a query. A cell that is NaN is never counted. */
export function countCells(
  { columns, from, thresholds }: CountQuery,
  cellsOf: (column: number) => Float64Array,
): { counts: Matrix } {
  const counts = new Matrix(thresholds.rows, thresholds.columns);
  let cells: Float64Array = new Float64Array(0);
  for (const [row, column] of columns.entries()) {
    if (column !== columns[row - 1]) cells = cellsOf(column);
    countUpTo(cells, from?.[row], thresholds.row(row), counts.row(row));
  }
  return { counts };
}

/** The thresholds ascend, and after the first round nearly every cell lies outside them. */
function countUpTo(
  cells: Float64Array,
  from: number | undefined,
  thresholds: Float64Array,
  counts: Float64Array,
): void {
  const lowest = thresholds[0];
  const highest = thresholds[thresholds.length - 1];
  let below = 0;
  for (let index = 0; index < cells.length; index++) {
    const value = from === undefined ? cells[index] : Math.abs(cells[index] - from);
    // Arithmetic, because a branch at the median is mispredicted for every other cell.
    const isBelow = Number(value <= lowest);
    below += isBelow;
    if (Number(value <= highest) > isBelow) counts[firstAtLeast(thresholds, value)]++;
  }
  counts[0] = below;
  for (let index = 1; index < counts.length; index++) counts[index] += counts[index - 1];
}

/** For a value within the thresholds. They are about evenly spaced, so the first guess is at most a few places out. */
function firstAtLeast(thresholds: Float64Array, value: number): number {
  const last = thresholds.length - 1;
  let index = Math.floor(last * ((value - thresholds[0]) / (thresholds[last] - thresholds[0]))) || 0;
  while (index > 0 && thresholds[index - 1] >= value) index--;
  while (thresholds[index] < value) index++;
  return index;
}

const cellQuery = z.strictObject({ variables: columnList, fill: vectorSchema().optional(), query: countQuery });

export const quantilesStep = sumStep({
  name: "quantiles",
  discloses: "pooledQuantiles",
  sends: "for each column, how many cells lie below each of the coordinator's thresholds",
  needs: "rows",
  units: "counts",
  input: cellQuery,
  zero: ({ query }) => noCounts(query),
  run(site, { variables, fill, query }) {
    const { rows } = heldRows(site);
    const positions = positionsAt(site, variables);
    return countCells(query, (column) => {
      if (column >= positions.length)
        throw new SiteError("failed", "a step names a column that this job did not read.");
      const cells =
        positions[column] < 0 ? new Float64Array(rows.rows).fill(Number.NaN) : rows.column(positions[column]);
      return fill ? cells.map((cell) => (Number.isNaN(cell) ? fill[column] : cell)) : cells;
    });
  },
});
