import { dot, Matrix, multiply, normalized, range, softThresholdOrthogonal, support } from "@fedspca/numerics";
import { quadraticForm } from "../covariance/covariance.ts";
import type { Remainder, Setup } from "./setup.ts";

const MOST_ROUNDS = 12;
const MOST_ITERATIONS = 100;

export interface GridPoint {
  readonly penalty: number;
  readonly nonzeros: number;
  /** (zeros / (d - 1)) (variance - best column's) / (PCA's variance - best column's) */
  readonly tradeOff: number;
}

/** Runs the pooled iteration for a geometric grid of penalties at once, so that all share each round. */
export async function tradeOffCurve(setup: Setup, remainder: Remainder): Promise<GridPoint[]> {
  const { earlier, covariance, solver, start, variances } = remainder;
  const { size } = covariance;
  const [gridSize, ratio] = size > 10_000 ? [16, 2 ** (1 / 2)] : [32, 2 ** (1 / 4)];
  // The grid ends below max |2 S z|. It hangs from the total variance, which unlike the start is known exactly.
  const emptying = 2 * variances[0] * start.largestMagnitude();
  const top =
    setup.totalVariance * ratio ** Math.ceil(Math.log(emptying / setup.totalVariance) / Math.log(ratio) - 1.01);
  let points = range(gridSize).map((index) => ({
    penalty: top / ratio ** (gridSize - 1 - index),
    loading: start.data,
    variance: variances[0],
    settled: false,
  }));

  const lastRound = setup.rounds() + MOST_ROUNDS;
  for (let iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    const moving = points.filter((point) => !point.settled);
    if (moving.length === 0) break;
    const loadings = Matrix.fromColumns(moving.map((point) => point.loading));
    const products = iteration === 0 ? solver.sketch.times(loadings) : await solver.sketch.exactTimes(loadings);
    const isLast = setup.rounds() >= lastRound || iteration === MOST_ITERATIONS - 1;
    for (const [index, point] of moving.entries()) {
      const product = products.column(index);
      const next = normalized(softThresholdOrthogonal(product, point.penalty / 2, earlier));
      point.variance = dot(point.loading, product);
      point.settled = isLast || (iteration > 0 && dot(next, point.loading) > 1 - 1e-6);
      if (!point.settled) point.loading = next;
    }
    points = points.filter((point) => point.loading.some((value) => value !== 0));
  }

  const single = await bestColumnVariance(setup, earlier);
  const room = variances[0] - single;
  return points.map(({ penalty, loading, variance }) => {
    const nonzeros = support(loading).length;
    // When one column holds all that PCA finds, sparsity costs nothing.
    const kept = room > 1e-9 * single ? (variance - single) / room : variance / single;
    return { penalty, nonzeros, tradeOff: ((size - nonzeros) / Math.max(size - 1, 1)) * kept };
  });
}

/** The largest diagonal entry of G S G. */
async function bestColumnVariance({ covariance }: Setup, earlier: Matrix): Promise<number> {
  const product = earlier.columns > 0 ? await covariance.times(earlier) : earlier;
  const change = multiply(earlier, quadraticForm(earlier, product)).accumulate(product, -2);
  return covariance
    .diagonal()
    .reduce((best, value, j) => Math.max(best, value + dot(earlier.row(j), change.row(j))), 0);
}
