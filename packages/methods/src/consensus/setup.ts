import { FedspcaError, withKeys } from "@fedspca/core";
import { Matrix, orthonormalBasis } from "@fedspca/numerics";
import { type Products, projectedAway } from "../covariance/covariance.ts";
import { EigenSolver } from "../covariance/eigenpairs.ts";
import { type Loading, type Problem, requireRank } from "../toolkit/problem.ts";
import { consensusKeys } from "./keys.ts";

/** A problem with the consensus methods' defaults filled in. */
export interface Setup extends Problem<typeof consensusKeys> {
  readonly tolerance: number;
  readonly maxRounds: number;
  /** n - 1. The paper's penalties act on A'A, and ours on the covariance. */
  readonly paperUnit: number;
  /** The components of an extended model, which stay as they are. */
  readonly kept: readonly Loading[];
}

export function setUp(problem: Problem): Setup {
  const { tolerance = 1e-6, maxRounds = 1000, extend } = problem.job;
  const kept = (extend?.components ?? []).map(({ loadings = [], converged }) => ({
    vector: Float64Array.from(loadings),
    converged,
  }));
  return {
    ...problem,
    job: withKeys(problem.job, consensusKeys),
    tolerance,
    maxRounds,
    paperUnit: problem.prepared.rows - 1,
    kept,
  };
}

/** What is left to fit once some loadings are fixed. */
export interface Remainder {
  /** An orthonormal basis P of the fixed loadings. */
  readonly earlier: Matrix;
  /** G S G, with G = I - P P'. */
  readonly covariance: Products;
  readonly solver: EigenSolver;
  /** Its leading eigenvectors, the PCA start, and their variances. */
  readonly start: Matrix;
  readonly variances: Float64Array;
  /** Taken now, since what the solver learns later, near convergence, depends on rounding. */
  readonly hints: Matrix;
}

/** The PCA start for `count` more components. The previous remainder's estimates save rounds. */
export async function remainderAfter(
  setup: Setup,
  fixed: readonly Loading[],
  count: number,
  previous?: Remainder,
): Promise<Remainder> {
  const { job, totalVariance, principal } = setup;
  const vectors = fixed.map(({ vector }) => vector);
  const earlier = orthonormalBasis(Matrix.fromColumns(vectors, setup.covariance.size));
  const covariance = projectedAway(setup.covariance, earlier);
  const options = { count, totalVariance, seed: (job.seed + fixed.length) % 2 ** 31, hints: previous?.hints };
  const solver = fixed.length === 0 ? principal : new EigenSolver(covariance, options);
  const leading = await solver.leading(count, { tolerance: 1e-3, maxRounds: Math.min(setup.maxRounds, 25) });
  requireRank(setup, Float64Array.from([...vectors.map(() => totalVariance), ...leading.values]));
  return { earlier, covariance, solver, start: leading.vectors, variances: leading.values, hints: solver.hints() };
}

export function emptied(component: number, lambda: number): FedspcaError {
  return new FedspcaError(
    "input",
    `job: a total lambda of ${Number(lambda.toPrecision(6))} leaves no variable in component ${component}. ` +
      "Lower it, give --nonzeros instead, or give neither to have it chosen from the data.",
  );
}
