import { quotedList } from "@fedspca/core";
import { countAtMost, floatBefore, Matrix } from "@fedspca/numerics";
import type { Run } from "../method.ts";
import type { CountQuery } from "./counts.ts";

/** Makes the MAD estimate a normal distribution's standard deviation. */
const MAD_FACTOR = 1.4826;
/** Thresholds in one round, unless the columns are very many. */
const BUDGET = 1 << 14;

/** What is known of a column beforehand: its number of cells, and that most of them lie within `reach` of `center`. */
export interface Extent {
  readonly cells: number;
  readonly center: number;
  readonly reach: number;
}

/** The values of these ranks, counted from 1, lie in (low, high]. */
interface Search {
  readonly column: number;
  readonly ranks: readonly number[];
  readonly low: number;
  readonly high: number;
}

export type CountCells = (query: CountQuery) => Promise<{ counts: Matrix }>;

/** The MAD as a scale, or the standard deviation where that is zero. */
export async function madScaling(
  { warn }: Run,
  variables: readonly string[],
  { cells, mean, deviations }: Record<"cells" | "mean" | "deviations", Float64Array>,
  count: CountCells,
): Promise<{ median: Float64Array; scale: Float64Array }> {
  // Three quarters of any column lie within two standard deviations of its mean (Chebyshev).
  const extents = variables.map((_, j) => ({ cells: cells[j], center: mean[j], reach: 2 * deviations[j] }));
  const { median, mad } = await medianAndMad(extents, count);
  const tied = variables.filter((_, index) => mad[index] === 0);
  if (tied.length > 0) {
    warn(
      `Most cells of column ${quotedList(tied)} hold one value, so the MAD is zero. ` +
        "The standard deviation is used as the scale instead.",
    );
  }
  return { median, scale: mad.map((value, index) => value || deviations[index]) };
}

/** Each column's exact pooled median and MAD, from summed counts alone. `count` costs one round. */
export async function medianAndMad(
  extents: readonly Extent[],
  count: CountCells,
): Promise<{ median: Float64Array; mad: Float64Array }> {
  const middles = async (bounds: (extent: Extent) => [number, number], from?: Float64Array): Promise<Float64Array> => {
    const found = new Float64Array(extents.length);
    let searches = extents.map((extent, column): Search => {
      const [low, high] = bounds(extent);
      return { column, ranks: [Math.floor((extent.cells + 1) / 2), Math.ceil((extent.cells + 1) / 2)], low, high };
    });
    for (;;) {
      for (const search of searches) if (!isOpen(search)) found[search.column] += search.ranks.length * search.high;
      const open = searches.filter(isOpen);
      if (open.length === 0) return found.map((both) => both / 2);
      const width = Math.max(12, Math.min(1024, Math.floor(BUDGET / open.length)));
      const thresholds = Matrix.fromRows(open.map((search) => thresholdsOf(search, width, from?.[search.column])));
      const columns = open.map(({ column }) => column);
      const centers = from && { from: Float64Array.from(columns, (column) => from[column]) };
      const { counts } = await count({ columns, thresholds, ...centers });
      searches = open.flatMap((search, row) => narrowed(search, thresholds.row(row), counts.row(row)));
    }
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

/** The roundest decimal number near a value, at the scale of `width`. */
function roundNumber(near: number, width: number): number {
  const exponent = Math.ceil(Math.log10(width));
  return Number(`${Math.round(near / 10 ** exponent)}e${exponent}`);
}

/**
 * Evenly spaced, and both sides of a guess. Cells are mostly short decimals, or zero, and a right guess ends the search
 * many rounds before subdividing would reach the last bit.
 */
function thresholdsOf({ low, high }: Search, width: number, from?: number): Float64Array {
  const [middle, span] = [(low + high) / 2, high - low];
  const guesses =
    from === undefined
      ? [roundNumber(middle, span)]
      : [from - middle, from + middle].map((cell) => Math.abs(roundNumber(cell, span) - from));
  const probes = [...guesses, 0]
    .filter((guess) => guess > low && guess <= high)
    .flatMap((guess) => [floatBefore(guess), guess]);
  const steps = width - probes.length;
  const thresholds = new Float64Array(width);
  for (let step = 0; step < steps; step++) thresholds[step] = low + span * ((step + 1) / (steps + 1));
  thresholds.set(probes, steps);
  return probes.length > 0 ? thresholds.sort() : thresholds;
}

/** The two middle ranks share their thresholds until one comes between them. */
function narrowed(search: Search, thresholds: Float64Array, counts: Float64Array): Search[] {
  const places = search.ranks.map((rank) => countAtMost(counts, rank - 1));
  return [...new Set(places)].map((place) => ({
    column: search.column,
    ranks: search.ranks.filter((_, index) => places[index] === place),
    low: thresholds[place - 1] ?? search.low,
    high: thresholds[place] ?? search.high,
  }));
}
