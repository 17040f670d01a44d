import {
  type Component,
  counted,
  FedspcaError,
  type Job,
  type Keys,
  type NoKeys,
  type TuningCurve,
} from "@fedspca/core";
import { RANK_TOLERANCE } from "@fedspca/numerics";
import type { Covariance } from "../covariance/covariance.ts";
import type { EigenSolver } from "../covariance/eigenpairs.ts";
import type { Chosen, Fit, Run } from "../method.ts";
import type { Prepared } from "../preparation/prepare.ts";

/** What a method with one set of loadings for all sites is given, once the data is prepared. */
export interface Problem<Own extends Keys = NoKeys> extends Run<Own> {
  readonly prepared: Prepared;
  readonly covariance: Covariance;
  readonly totalVariance: number;
  /** Plain PCA of `covariance`, for up to `job.components` pairs. The model needs it anyway, so its rounds are shared. */
  readonly principal: EigenSolver;
}

export interface Loading extends Pick<Component, "converged" | "figures"> {
  /** Of any length and sign. */
  readonly vector: Float64Array;
  readonly scoreWeights?: Float64Array;
}

export interface Solution<Own extends Keys = NoKeys> extends Pick<Fit, "figures"> {
  readonly loadings: readonly Loading[];
  readonly chosen?: Chosen<Own>;
  readonly tuning?: TuningCurve[];
  /** What the model's figures should describe, when that is not the prepared data. */
  readonly described?: Pick<Problem, "covariance" | "totalVariance" | "principal">;
}

/** Refuses a job that asks for more components than there are eigenvalues above zero among `values`. */
export function requireRank({ job, totalVariance }: Problem, values: Float64Array): void {
  const rank = values.filter((value) => value > RANK_TOLERANCE * totalVariance).length;
  if (rank < values.length) throw beyondRank(job, rank);
}

export function beyondRank(job: Job, rank: number): FedspcaError {
  const scaling = job.scale === "none" ? " If the columns differ hugely in size, use --scale sd." : "";
  return new FedspcaError(
    "input",
    `job: ${counted(job.components, "component")} were asked for, but the data has rank ${rank} at most. ` +
      `Use --components ${rank} or fewer.${scaling}`,
  );
}
