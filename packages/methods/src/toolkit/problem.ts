import {
  type Component,
  counted,
  FedspcaError,
  type Job,
  type Keys,
  LIMITS,
  type NoKeys,
  type Particulars,
  type TuningCurve,
} from "@fedspca/core";
import { RANK_TOLERANCE } from "@fedspca/numerics";
import type { PooledCovariance } from "../covariance/covariance.ts";
import { EigenSolver } from "../covariance/eigenpairs.ts";
import type { Chosen, Fit, Run } from "../method.ts";
import type { Prepared } from "../preparation/prepare.ts";

/** The prepared data, as far as a method with one set of loadings for all sites knows it. */
export interface PooledData<Own extends Keys = NoKeys> extends Run<Own> {
  readonly prepared: Prepared;
  readonly covariance: PooledCovariance;
  readonly totalVariance: number;
  /** The degrees of freedom behind the covariance: n - 1, unless rows were held out or effects removed. */
  readonly degrees: number;
  /** Whether the answer must come from the covariance alone, with no iteration at the sites. */
  readonly pooledOnly: boolean;
  /**
   * Of a private release, `covariance` has had its negative eigenvalues zeroed, and `measured` has not. The noise in entry
   * (i, j) has the variance noise_i noise_j.
   */
  readonly noisy?: { readonly measured: PooledCovariance; readonly noise: Float64Array };
}

/** A job whose `components` is a whole number. */
export type CountedJob<Own extends Keys = NoKeys> = Job<Own> & { readonly components: number };

/** What such a method is given. */
export interface Problem<Own extends Keys = NoKeys> extends PooledData<Own> {
  readonly job: CountedJob<Own>;
  /** Plain PCA of `covariance`, for up to `job.components` pairs. The model needs it anyway, so its rounds are shared. */
  readonly principal: EigenSolver;
  /** Whether the method is to find its own number of components, whatever `job.components` says. */
  readonly isCountOpen?: boolean;
}

export function poseProblem<Own extends Keys>(pooled: PooledData<Own>, components: number): Problem<Own> {
  const { covariance, totalVariance } = pooled;
  const job = { ...pooled.job, components };
  if (components > rankBound(pooled)) throw beyondRank(job, rankBound(pooled));
  const mostNonzeros = Math.max(...[job.nonzeros ?? 0].flat());
  if (mostNonzeros > covariance.size) {
    const cause = `nonzeros is ${mostNonzeros}, but there are only ${counted(covariance.size, "variable")}`;
    throw new FedspcaError("input", `job: ${cause}. Ask for at most ${covariance.size}.`);
  }
  return {
    ...pooled,
    job,
    principal: new EigenSolver(covariance, { count: components, totalVariance, seed: job.seed }),
  };
}

export function rankBound({ covariance, degrees }: PooledData): number {
  return Math.min(covariance.size, degrees);
}

export function mostComponents(pooled: PooledData): number {
  return Math.min(rankBound(pooled), LIMITS.components);
}

export interface Loading extends Pick<Component, "converged" | "figures" | "axisFactors"> {
  /** Of any length and sign. */
  readonly vector: Float64Array;
  readonly scoreWeights?: Float64Array;
}

export interface Solution<Own extends Keys = NoKeys> extends Pick<Fit, "figures"> {
  readonly loadings: readonly Loading[];
  readonly chosen?: Chosen<Own>;
  readonly tuning?: TuningCurve[];
  /** Called only for the fit that is kept, and not for those on the way to a count or on folds. */
  particulars?(): Particulars;
  /** What the model's figures should describe, when that is not the prepared data. */
  readonly described?: Pick<Problem, "covariance" | "totalVariance" | "principal">;
}

export type Solver<Own extends Keys> = (problem: Problem<Own>) => Promise<Solution<Own>>;

/** Refuses a job that asks for more components than there are eigenvalues above zero among `values`. */
export function requireRank({ job, totalVariance }: Problem, values: Float64Array): void {
  const rank = values.filter((value) => value > RANK_TOLERANCE * totalVariance).length;
  if (rank < values.length) throw beyondRank(job, rank);
}

function beyondRank(job: CountedJob, rank: number): FedspcaError {
  const scaling = job.scale === "none" ? " If the columns differ hugely in size, use --scale sd." : "";
  return new FedspcaError(
    "input",
    `job: ${counted(job.components, "component")} were asked for, but the data has rank ${rank} at most. ` +
      `Use --components ${rank} or fewer.${scaling}`,
  );
}

export function indistinct({ components, scale }: CountedJob): FedspcaError {
  const scaling = scale === "none" ? " If the columns differ hugely in size, use --scale sd." : "";
  return new FedspcaError(
    "input",
    `job: the chosen variables do not carry ${counted(components, "distinct component")}. ` +
      `Ask for less sparsity, or fewer components.${scaling}`,
  );
}
