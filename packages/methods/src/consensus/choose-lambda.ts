import { dot, largestMagnitude, Matrix, normalized, range, softThresholdOrthogonal, support } from "@fedspca/numerics";
import type { Covariance } from "../covariance/covariance.ts";
import type { Point } from "../toolkit/starts.ts";
import { totalLocalPenalty } from "./objective.ts";
import type { Remainder, Setup } from "./setup.ts";

const MOST_ROUNDS = 10;
const MOST_ITERATIONS = 100;

/** One component's search, from the noise floor's cap. */
export interface Path {
  readonly covariance: Covariance;
  readonly cap: Point;
}

export interface PathPoint {
  readonly lambda: number;
  readonly loading: Float64Array;
  readonly nonzeros: number;
  readonly variance: number;
  /** (zeros / (d - 1)) (variance - best column's) / (PCA's variance - best column's) */
  readonly tradeOff: number;
}

/** Geometric, and ending below max |2 S z|. It hangs from the total variance, which unlike the start is known exactly. */
export function lambdaGrid(setup: Setup, { cap }: Path): number[] {
  const { totalVariance, paperUnit } = setup;
  const ratio = 2 ** (1 / 4);
  const emptying = 2 * largestMagnitude(cap.product);
  const top = totalVariance * ratio ** Math.ceil(Math.log(emptying / totalVariance) / Math.log(ratio) - 1.01);
  const penalties = range(32).map((index) => top / ratio ** (31 - index) - totalLocalPenalty(setup));
  // Rounded, so that the sites' split cannot show in the last digits.
  return penalties.filter((penalty) => penalty > 0).map((penalty) => Number((penalty * paperUnit).toPrecision(3)));
}

/** Runs the pooled iteration for several penalties at once, so that all share each round. Those that empty are left out. */
export async function followPath(
  setup: Setup,
  { earlier, variances }: Remainder,
  { covariance, cap }: Path,
  lambdas: readonly number[],
): Promise<PathPoint[]> {
  const { size } = covariance;
  const shrunk = (product: Float64Array, lambda: number): Float64Array =>
    normalized(softThresholdOrthogonal(product, (lambda / setup.paperUnit + totalLocalPenalty(setup)) / 2, earlier));
  const started = lambdas.map((lambda) => ({
    lambda,
    loading: shrunk(cap.product, lambda),
    variance: 0,
    settled: false,
  }));
  // Far beyond the cap a point cannot be chosen, and its products would be the dearest.
  const near = started.findIndex(({ loading }) => support(loading).length <= 2 * cap.nonzeros + 10);
  let points = started.slice(near);

  const lastRound = setup.rounds() + MOST_ROUNDS;
  for (let iteration = 1; ; iteration++) {
    points = points.filter((point) => point.loading.some((value) => value !== 0));
    const moving = points.filter((point) => !point.settled);
    if (moving.length === 0) break;
    const products = await covariance.times(Matrix.fromColumns(moving.map((point) => point.loading)));
    const isLast = setup.rounds() >= lastRound || iteration === MOST_ITERATIONS;
    for (const [index, point] of moving.entries()) {
      const next = shrunk(products.column(index), point.lambda);
      point.variance = dot(point.loading, products.column(index));
      point.settled = isLast || dot(next, point.loading) > 1 - 1e-6 || support(next).length > 4 * cap.nonzeros + 20;
      if (!point.settled) point.loading = next;
    }
  }

  const single = largestMagnitude(covariance.diagonal());
  const room = variances[0] - single;
  return points.map(({ lambda, loading, variance }) => {
    const nonzeros = support(loading).length;
    // When one column holds all that PCA finds, sparsity costs nothing.
    const kept = room > 1e-9 * single ? (variance - single) / room : variance / single;
    return { lambda, loading, nonzeros, variance, tradeOff: ((size - nonzeros) / Math.max(size - 1, 1)) * kept };
  });
}

/**
 * The points under the cap, the best trade-off first. There are none if they all lose most of the cap's signal: where one
 * factor runs through many columns, a penalty leaves either far more variables than the cap or only one.
 */
export function underCap(points: readonly PathPoint[], { cap, covariance }: Path): PathPoint[] {
  const single = largestMagnitude(covariance.diagonal());
  const under = points.filter(({ nonzeros }) => nonzeros <= cap.nonzeros);
  if (under.every(({ variance }) => variance - single < (cap.variance - single) / 2 - 1e-9 * single)) return [];
  return under.filter(({ tradeOff }) => tradeOff > 1e-9).sort((a, b) => Math.round(1e9 * (b.tradeOff - a.tradeOff)));
}
