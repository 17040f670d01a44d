import { countAtMost, Matrix } from "@fedspca/numerics";
import { z } from "zod";
import { SiteError } from "../errors.ts";
import { columnList, LIMITS } from "../job/keys.ts";
import { matrixSchema, sumStep, vectorSchema } from "../seam/step.ts";
import { heldRows } from "../site/site.ts";
import { positionsAt } from "./columns.ts";

/** Makes the MAD estimate a normal distribution's standard deviation. */
const MAD_FACTOR = 1.4826;
/** Thresholds in one round, unless the columns are very many. */
const BUDGET = 1 << 15;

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
type CountQuery = z.infer<typeof countQuery>;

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

/** What is known of a column beforehand: its number of cells, and that most of them lie within `reach` of `center`. */
export interface Extent {
  readonly cells: number;
  readonly center: number;
  readonly reach: number;
}

/** The value of this rank, counted from 1, lies in (low, high]. */
interface Search {
  readonly column: number;
  readonly rank: number;
  low: number;
  high: number;
}

/** Each column's exact pooled median and MAD, from summed counts alone. `count` costs one round. */
export async function medianAndMad(
  extents: readonly Extent[],
  count: (query: CountQuery) => Promise<{ counts: Matrix }>,
): Promise<{ median: Float64Array; mad: Float64Array }> {
  const middles = async (bounds: (extent: Extent) => [number, number], from?: Float64Array): Promise<Float64Array> => {
    const searches = extents.map((extent, column): Search[] => {
      const [low, high] = bounds(extent);
      const ranks = new Set([Math.floor((extent.cells + 1) / 2), Math.ceil((extent.cells + 1) / 2)]);
      return [...ranks].map((rank) => ({ column, rank, low, high }));
    });
    for (let open = searches.flat().filter(isOpen); open.length > 0; open = open.filter(isOpen)) {
      const width = Math.max(8, Math.min(2048, Math.floor(BUDGET / open.length)));
      const thresholds = Matrix.fromRows(open.map((search) => thresholdsOf(search, width)));
      const columns = open.map(({ column }) => column);
      const centers = from && { from: Float64Array.from(columns, (column) => from[column]) };
      const { counts } = await count({ columns, thresholds, ...centers });
      for (const [row, search] of open.entries()) narrow(search, thresholds.row(row), counts.row(row));
    }
    return Float64Array.from(searches, (found) => (found[0].high + found[found.length - 1].high) / 2);
  };
  const median = await middles(({ center, reach }) => [center - reach, center + reach]);
  const deviation = await middles(({ reach }) => [-Number.MIN_VALUE, 2 * reach], median);
  return { median, mad: deviation.map((value) => MAD_FACTOR * value) };
}

/** Whether any float lies strictly between the bounds. */
function isOpen({ low, high }: Search): boolean {
  const middle = low + (high - low) / 2;
  return middle > low && middle < high;
}

/** Evenly spaced. Floats crowd around zero, a common value, so two of them test for it outright. */
function thresholdsOf({ low, high }: Search, width: number): Float64Array {
  const probes = low < 0 && high >= 0 ? [-Number.MIN_VALUE, 0] : [];
  const steps = width - probes.length;
  const thresholds = new Float64Array(width);
  for (let step = 0; step < steps; step++) thresholds[step] = low + (high - low) * ((step + 1) / (steps + 1));
  thresholds.set(probes, steps);
  return probes.length > 0 ? thresholds.sort() : thresholds;
}

function narrow(search: Search, thresholds: Float64Array, counts: Float64Array): void {
  const short = countAtMost(counts, search.rank - 1);
  if (short > 0) search.low = thresholds[short - 1];
  if (short < thresholds.length) search.high = thresholds[short];
}
