import {
  cholesky,
  choleskyInverse,
  dot,
  logDeterminant,
  Matrix,
  multiply,
  soft,
  sum,
  timesVector,
} from "@fedspca/numerics";
import { type Factors, LEAST_NOISE, type Posterior, posterior } from "../../toolkit/common-factors.ts";
import type { Task } from "../../toolkit/library-method.ts";

/** MC+ (Zhang, 2010): w |a| - a^2 / (2 u), which is flat from |a| = w u on. */
export interface Penalty {
  /** w */
  readonly loadingPenalty: number;
  /** u */
  readonly penaltyReach: number;
}

/** Minimises the misfit to a correlation matrix plus twice the penalty on each loading, by the EM algorithm. */
export function estimate(
  task: Task,
  matrix: Matrix,
  start: Factors,
  penalty: Penalty,
): Factors & { converged: boolean } {
  const { loadingPenalty: weight, penaltyReach: reach } = penalty;
  const cost = (size: number): number => weight * size - size ** 2 / (2 * reach);
  let { loadings, noise, correlations = Matrix.identity(loadings.columns) } = start;
  for (let step = 0, last = Infinity; ; step++) {
    const expected = posterior(task, matrix, { loadings, noise, correlations });
    const objective = expected.misfit + 2 * sum(loadings.data.map((a) => cost(Math.min(Math.abs(a), weight * reach))));
    task.record({ phase: "oblique-factor", objective });
    const converged = last - objective < task.tolerance;
    if (converged || step === task.maxRounds) return { loadings, noise, correlations, converged };
    last = objective;
    loadings = nextLoadings(loadings, noise, expected, penalty);
    noise = noise.map((_, i) => {
      const row = loadings.row(i);
      const left = 1 - 2 * dot(row, expected.withVariables.row(i)) + dot(row, timesVector(expected.moments, row));
      return Math.max(left, LEAST_NOISE);
    });
    correlations = nextCorrelations(correlations, expected.moments);
  }
}

/** One sweep of exact coordinate steps. */
function nextLoadings(
  current: Matrix,
  noise: Float64Array,
  { withVariables, moments }: Posterior,
  { loadingPenalty, penaltyReach }: Penalty,
): Matrix {
  const loadings = current.copy();
  for (let i = 0; i < loadings.rows; i++) {
    const row = loadings.row(i);
    for (let j = 0; j < row.length; j++) {
      const free = row[j] + (withVariables.get(i, j) - dot(moments.row(j), row)) / moments.get(j, j);
      const [cut, reach] = [
        (loadingPenalty * noise[i]) / moments.get(j, j),
        (penaltyReach * moments.get(j, j)) / noise[i],
      ];
      // With a reach of 1 or less the step is not convex, and the loading is either whole or zero.
      if (reach <= 1) row[j] = Math.abs(free) > cut * Math.sqrt(reach) ? free : 0;
      else row[j] = Math.abs(free) > cut * reach ? free : soft(free, cut) / (1 - 1 / reach);
    }
  }
  return loadings;
}

/** Lowers ln det Phi + trace(Phi^-1 Q) by gradient steps that keep the unit diagonal. */
function nextCorrelations(current: Matrix, moments: Matrix): Matrix {
  const at = (point: Matrix): { point: Matrix; value: number; inverse: Matrix } => {
    const lower = cholesky(point);
    const inverse = lower ? choleskyInverse(lower) : point;
    return { point, inverse, value: lower ? logDeterminant(lower) + inverse.dot(moments) : Infinity };
  };
  let best = at(current);
  for (let step = 0, gain = Infinity; step < 20 && gain > 1e-6; step++) {
    const { point, inverse, value } = best;
    const gradient = inverse.minus(multiply(inverse, multiply(moments, inverse))).symmetric();
    const direction = gradient.map((slope, i, j) => (i === j ? 0 : slope));
    for (let halvings = 0; halvings <= 20 && best.point === point; halvings++) {
      const trial = at(point.plus(direction, -(0.5 ** halvings)));
      if (trial.value <= value + 1e-13) best = trial;
    }
    gain = value - best.value;
  }
  return best.point;
}
