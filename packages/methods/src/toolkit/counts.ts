import type { TuningCurve } from "@fedspca/core";
import { type Eigen, type Matrix, RANK_TOLERANCE, range, topIndices } from "@fedspca/numerics";
import type { Task } from "./library-method.ts";
import type { Point } from "./starts.ts";

const CURVE_POINTS = 60;

export interface CountChoice {
  readonly count: number;
  /** Empty when the job gave the count. */
  readonly tuning: TuningCurve[];
}

/** The index of the highest score; the lowest index wins a tie. */
export function bestIndex(scores: ArrayLike<number>): number {
  return topIndices(scores, 1)[0];
}

/** The first start is the paper's own. It stands, so that results compare, unless another beats it by this share. */
export function bestStart(scores: readonly number[], margin: number = 0.01): number {
  return bestIndex(scores.map((score, start) => (start === 0 ? score * (1 + margin) : score)));
}

/** Up to `points` whole numbers from `low` to `high`, both included: all of them, or else geometrically spaced. */
function countGrid(low: number, high: number, points: number): number[] {
  if (high - low < points) return range(high - low + 1).map((step) => low + step);
  return [...new Set(range(points).map((step) => Math.round(low * (high / low) ** (step / (points - 1)))))];
}

/**
 * The whole number from `low` to `high` with the least score, and all that were tried. Grids of so many points close in
 * on it, so it is surely the least only if the first grid holds them all, or if the score has one trough.
 */
export function closeIn(
  bounds: readonly [number, number],
  gridPoints: number,
  scoreOf: (count: number) => number,
): { chosen: number; points: TuningCurve["points"] } {
  const scores = new Map<number, number>();
  for (let [low, high] = bounds; ; ) {
    const counts = countGrid(low, high, gridPoints);
    for (const count of counts) if (!scores.has(count)) scores.set(count, scoreOf(count));
    const points = [...scores].map(([value, score]) => ({ value, score })).sort((a, b) => a.value - b.value);
    const best = bestIndex(points.map(({ score }) => -score));
    const chosen = points[best].value;
    [low, high] = [points[best - 1]?.value ?? chosen, points[best + 1]?.value ?? chosen];
    if (chosen - low <= 1 && high - chosen <= 1)
      return { chosen, points: points.filter(({ score }) => Number.isFinite(score)) };
  }
}

/** n p ln(loss) + c ln(n p), for c loadings that leave this variance unexplained (Adachi and Trendafilov, 2016). */
export function bic({ prepared, covariance, totalVariance }: Task, unexplained: number, loadings: number): number {
  const cells = prepared.rows * covariance.size;
  return cells * Math.log(Math.max(unexplained / totalVariance, RANK_TOLERANCE)) + loadings * Math.log(cells);
}

/** Eigenvectors times root eigenvalues. An entry's square is the variance that the component explains in that variable. */
export function sizedLoadings({ values, vectors }: Eigen): Matrix {
  return vectors.map((entry, _, column) => entry * Math.sqrt(Math.max(values[column], 0)));
}

interface Candidates {
  /** The variance that each candidate explains, when the scores are plain PCA's. */
  readonly gains: Float64Array;
  /** The variance that there is to explain. */
  readonly variance: number;
  /** How many loadings a candidate brings. */
  readonly loadingsEach?: number;
  readonly fewest?: number;
  /** The noise floor's cap. */
  readonly most?: number;
}

/** The default sparsity: as many of the best candidates as minimise the BIC, but no more than the cap. */
export function countByBic(
  task: Task,
  { gains, variance, loadingsEach = 1, fewest = 1, most = gains.length }: Candidates,
  label: Pick<TuningCurve, "setting" | "component">,
): CountChoice {
  let unexplained = variance;
  const scores = gains
    .toSorted()
    .reverse()
    .map((gain, index) => {
      unexplained -= gain;
      return bic(task, unexplained, (index + 1) * loadingsEach);
    });
  const count = fewest + bestIndex(scores.subarray(fewest - 1, Math.max(most, fewest)).map((score) => -score));
  const shown = [...new Set([...countGrid(fewest, gains.length, CURVE_POINTS), count])].sort((a, b) => a - b);
  const points = shown.map((value) => ({ value, score: scores[value - 1] }));
  return { count, tuning: [{ ...label, criterion: "BIC", points, chosen: count }] };
}

/** The default count for one component, counted from 0, given its sized PCA loading. */
export function componentCount(
  task: Task,
  component: number,
  loading: Float64Array,
  variance: number,
  cap?: Point,
): CountChoice {
  const gains = loading.map((entry) => entry ** 2);
  return countByBic(task, { gains, variance, most: cap?.nonzeros }, { setting: "nonzeros", component: component + 1 });
}
