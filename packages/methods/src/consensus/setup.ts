import { FedspcaError, withKeys } from "@fedspca/core";
import { Matrix, orthonormalBasis } from "@fedspca/numerics";
import { type Covariance, projectedAway } from "../covariance/covariance.ts";
import { EigenSolver } from "../covariance/eigenpairs.ts";
import { remembering } from "../covariance/remembering.ts";
import { deflatedBy, regressionsOn } from "../toolkit/deflation.ts";
import { type Loading, type Problem, requireRank } from "../toolkit/problem.ts";
import type { Ground } from "../toolkit/starts.ts";
import { consensusKeys, paperUnitOf } from "./keys.ts";

/** A problem with the consensus methods' defaults filled in. */
export interface Setup extends Problem<typeof consensusKeys> {
  readonly tolerance: number;
  readonly maxRounds: number;
  /** n - 1. The paper's penalties act on A'A, and ours on the covariance. */
  readonly paperUnit: number;
  /** The components of an extended model, which stay as they are. */
  readonly kept: readonly Loading[];
}

/** With a given lambda, a fit is the paper's, from the PCA start. */
export function searches({ lambda, start }: Setup["job"]): boolean {
  return lambda === undefined || start === "path";
}

export async function setUp(problem: Problem): Promise<Setup> {
  const job = { ...withKeys(problem.job, consensusKeys), components: problem.job.components };
  // A search follows, so what it will ask for may as well serve the PCA start.
  const covariance = searches(job) ? remembering(problem.covariance) : problem.covariance;
  if (searches(job)) await covariance.learnAll();
  const { tolerance = 1e-6, maxRounds = 1000, extend } = problem.job;
  const kept = (extend?.components ?? []).map(({ loadings = [], converged }) => ({
    vector: Float64Array.from(loadings),
    converged,
  }));
  return {
    ...problem,
    job,
    covariance,
    tolerance,
    maxRounds,
    paperUnit: paperUnitOf(job, problem.prepared.rows, problem.prepared.divisor),
    kept,
  };
}

/** What is left to fit once some loadings are fixed. */
export interface Remainder {
  /** How many loadings are fixed. */
  readonly before: number;
  /** An orthonormal basis P of those to which the next must be orthogonal. */
  readonly earlier: Matrix;
  /** Instead, under regression: the fixed loadings, and each variable's coefficients on their scores. */
  readonly regressed?: { loadings: Matrix; coefficients: Matrix };
  /** The deflated covariance, for a search. It costs a round at most. */
  ground(): Promise<Ground>;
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
  const basis = orthonormalBasis(Matrix.fromColumns(vectors, setup.covariance.size));
  const { deflation = "projection" } = job;
  const products = deflation === "regression" && fixed.length > 0 ? await setup.covariance.times(basis) : undefined;
  const deflated = async (): Promise<Covariance> =>
    fixed.length === 0
      ? setup.covariance
      : deflatedBy(setup.covariance, basis, products ?? (await setup.covariance.times(basis)), deflation);
  const covariance = products ? await deflated() : projectedAway(setup.covariance, basis);
  const options = { count, totalVariance, seed: (job.seed + fixed.length) % 2 ** 31, hints: previous?.hints };
  const solver = fixed.length === 0 ? principal : new EigenSolver(covariance, options);
  const leading = await solver.leading(count, { tolerance: 1e-3, maxRounds: Math.min(setup.maxRounds, 25) });
  requireRank(setup, Float64Array.from([...vectors.map(() => totalVariance), ...leading.values]));
  const hints = solver.hints();
  return {
    before: fixed.length,
    earlier: products ? new Matrix(basis.rows, 0) : basis,
    regressed: products && { loadings: basis, coefficients: regressionsOn(basis, products) },
    ground: async () => ({ pooled: setup, covariance: await deflated(), hints }),
    solver,
    start: leading.vectors,
    variances: leading.values,
    hints,
  };
}

export function emptied(component: number, lambda: number): FedspcaError {
  return new FedspcaError(
    "input",
    `job: a total lambda of ${Number(lambda.toPrecision(6))} leaves no variable in component ${component}. ` +
      "Lower it, give --nonzeros instead, or give neither to have it chosen from the data.",
  );
}
