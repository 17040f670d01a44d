import { dot, Matrix, normalized, range, selectInPlace, support, topIndices } from "@fedspca/numerics";
import type { Covariance } from "../covariance/covariance.ts";
import { onRows } from "../covariance/sparse.ts";
import { inLockstep } from "./lockstep.ts";
import type { PooledData } from "./problem.ts";

/** How hard to search when products are free, and when each step is a round. `cells` of S are ranked. */
const FREE = { cells: 10_000_000, columns: 40, steps: 30 };
const COSTLY = { cells: 40_000, columns: 6, steps: 6 };
const MOST_HINTS = 8;
const CELLS_AT_ONCE = 500_000;

/** Where one component is sought. */
export interface Ground {
  readonly pooled: PooledData;
  /** Deflated by the earlier components. */
  readonly covariance: Covariance;
  /** Directions near its leading eigenvectors. */
  readonly hints: Matrix;
}

/** A unit loading w, with S w and w'S w. */
export interface Point {
  readonly loading: Float64Array;
  readonly product: Float64Array;
  readonly variance: number;
  readonly nonzeros: number;
}

/**
 * Truncated power iteration from many starts, which share their rounds. `keep` picks each step's variables, and `visit`
 * sees every point. From the principal components alone, a large loose block hides a small tight one. So it also starts
 * from single columns: those whose `count` largest squared covariances have the greatest sum.
 */
export async function climbFromMany(
  { pooled, covariance, hints }: Ground,
  count: number,
  keep: (point: Point) => readonly number[],
  visit: (point: Point) => void,
): Promise<void> {
  const effort = (await pooled.covariance.learnAll()) ? FREE : COSTLY;
  const floor = 1e-14 * pooled.totalVariance;
  const principal = await pointsOf(covariance, hints.selectColumns(range(Math.min(hints.columns, MOST_HINTS))));
  const sound = principal.filter(({ variance }) => variance > floor);
  const ranked = Math.max(effort.columns, Math.floor(effort.cells / covariance.size));
  const columns = await bestColumns(covariance, candidates(covariance, sound, ranked, floor), count, effort.columns);

  const reachedBy = new Map<string, number>();
  const stepFrom = (point: Point, start: number, last: number): Climb => {
    visit(point);
    const variables = keep(point);
    const direction = new Float64Array(covariance.size);
    for (const variable of variables) direction[variable] = point.product[variable];
    // Of the starts that reach the same variables, one goes on for all.
    const key = variables.join();
    if (!reachedBy.has(key)) reachedBy.set(key, start);
    const done = reachedBy.get(key) !== start || Math.abs(point.variance - last) <= 1e-4 * point.variance + floor;
    return { direction: normalized(direction), done, start, last: point.variance };
  };
  const starts = [...sound, ...columns].map((point, start) => stepFrom(point, start, 0));
  await inLockstep(covariance, effort.steps, starts, ({ direction, start, last }, product) =>
    stepFrom(pointAt(direction, product), start, last),
  );
}

interface Climb {
  readonly direction: Float64Array;
  readonly done: boolean;
  readonly start: number;
  /** The variance one step earlier. */
  readonly last: number;
}

function pointAt(loading: Float64Array, product: Float64Array): Point {
  return { loading, product, variance: dot(loading, product), nonzeros: support(loading).length };
}

async function pointsOf(covariance: Covariance, loadings: Matrix): Promise<Point[]> {
  const products = await covariance.times(loadings);
  return loadings.allColumns().map((loading, index) => pointAt(loading, products.column(index)));
}

/** Where not all columns can be ranked: those that one of the principal components explains best. */
function candidates(covariance: Covariance, principal: readonly Point[], most: number, floor: number): number[] {
  const diagonal = covariance.diagonal();
  const explained = diagonal.map((_, j) =>
    Math.max(...principal.map(({ product, variance }) => product[j] ** 2 / variance)),
  );
  return topIndices(explained, most).filter((column) => diagonal[column] > floor);
}

async function bestColumns(
  covariance: Covariance,
  columns: readonly number[],
  count: number,
  most: number,
): Promise<Point[]> {
  const { size } = covariance;
  const diagonal = covariance.diagonal();
  const axes = (chosen: readonly number[]): Matrix => onRows(Matrix.identity(chosen.length), chosen, size);
  const scores: number[] = [];
  while (scores.length < columns.length) {
    const batch = columns.slice(scores.length, scores.length + Math.ceil(CELLS_AT_ONCE / size));
    const products = (await covariance.times(axes(batch))).transpose();
    scores.push(...batch.map((column, at) => largestSquares(products.row(at), count) / diagonal[column]));
  }
  return pointsOf(covariance, axes(topIndices(scores, most).map((at) => columns[at])));
}

/** The sum of the `count` largest squares. It spoils the values. */
function largestSquares(values: Float64Array, count: number): number {
  for (let index = 0; index < values.length; index++) values[index] *= values[index];
  const first = Math.max(values.length - count, 0);
  selectInPlace(values, first);
  return values.subarray(first).reduce((total, square) => total + square);
}

/** Keeps the best of what it is shown. The earlier stands in a near tie, so that the sites' rounding decides nothing. */
export class Best<Item> {
  item?: Item;
  private score = 0;

  offer(item: Item, score: number): void {
    if (this.item !== undefined && score <= this.score + 1e-9 * Math.abs(this.score)) return;
    [this.item, this.score] = [item, score];
  }
}

/** The loading with the most variance that a search finds among those with at most `count` non-zeros. */
export async function bestWithCount(ground: Ground, count: number): Promise<Point | undefined> {
  const best = new Best<Point>();
  await climbFromMany(
    ground,
    count,
    ({ product }) => topIndices(product.map(Math.abs), count),
    (point) => point.nonzeros <= count && best.offer(point, point.variance),
  );
  return best.item;
}
