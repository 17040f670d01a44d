import { RANK_TOLERANCE, sum } from "@fedspca/numerics";
import { counted, FedspcaError } from "../errors.ts";
import type { Job } from "../job/schema.ts";
import type { Fit, Method, Run } from "../method.ts";
import type { Component, TuningCurve } from "../model/schema.ts";
import { type Prepared, prepare } from "../preparation/prepare.ts";
import type { Step } from "../seam/step.ts";
import { type Covariance, federatedCovariance, productStep } from "./covariance.ts";
import { describeLoadings } from "./describe.ts";
import { EigenSolver } from "./eigenpairs.ts";

/** What a method with one set of loadings for all sites is given, once the data is prepared. */
export interface Problem extends Run {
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

export interface Solution extends Pick<Fit, "figures"> {
  readonly loadings: readonly Loading[];
  readonly chosen?: Partial<Job>;
  readonly tuning?: TuningCurve[];
  /** What the model's figures should describe, when that is not the prepared data. */
  readonly described?: Pick<Problem, "covariance" | "totalVariance" | "principal">;
}

export interface SharedLoadingsMethod extends Omit<Method, "fit" | "steps"> {
  /** Steps beyond `productStep`. */
  steps?(job: Job): readonly Step[];
  solve(problem: Problem): Promise<Solution>;
}

/** Wraps a solver in what all such methods share: the preparation before, and the model's figures after. */
export function sharedLoadings({ solve, steps, ...traits }: SharedLoadingsMethod): Method {
  return {
    ...traits,
    steps: (job) => [productStep, ...(steps?.(job) ?? [])],
    async fit(run) {
      const posed = problemOf(run, await prepare(run, traits));
      const { loadings, chosen = {}, tuning = [], figures, described } = await solve(posed);
      const problem = { ...posed, ...described };
      // An eigenvalue's error is about the square of the residual.
      const { values } = await problem.principal.leading(run.job.components, { tolerance: 1e-3, maxRounds: 30 });
      requireRank(problem, values);
      const { variables, center, scale, rows } = problem.prepared;
      return {
        variables,
        center: Array.from(center),
        scale: Array.from(scale),
        ...(await describeLoadings(problem, loadings)),
        pcaShares: Array.from(values, (value) => value / problem.totalVariance),
        totalVariance: problem.totalVariance,
        ...(figures && { figures }),
        tuning,
        rows,
        chosen,
      };
    },
  };
}

function problemOf(run: Run, prepared: Prepared): Problem {
  const { job } = run;
  const { rows, squares, scale } = prepared;
  const diagonal = squares.map((total, index) => total / (rows - 1) / scale[index] ** 2);
  const size = diagonal.length;
  if (job.components > Math.min(size, rows - 1)) throw beyondRank(job, Math.min(size, rows - 1));
  const mostNonzeros = Math.max(...[job.nonzeros ?? 0].flat());
  if (mostNonzeros > size) {
    const cause = `nonzeros is ${mostNonzeros}, but there are only ${counted(size, "variable")}`;
    throw new FedspcaError("input", `job: ${cause}. Ask for at most ${size}.`);
  }
  const covariance = federatedCovariance(run.sites, diagonal);
  const totalVariance = sum(diagonal);
  const principal = new EigenSolver(covariance, { count: job.components, totalVariance, seed: job.seed });
  return { ...run, prepared, covariance, totalVariance, principal };
}

/** Refuses a job that asks for more components than there are eigenvalues above zero among `values`. */
export function requireRank({ job, totalVariance }: Problem, values: Float64Array): void {
  const rank = values.filter((value) => value > RANK_TOLERANCE * totalVariance).length;
  if (rank < values.length) throw beyondRank(job, rank);
}

function beyondRank(job: Job, rank: number): FedspcaError {
  const scaling = job.scale === "none" ? " If the columns differ hugely in size, use --scale sd." : "";
  return new FedspcaError(
    "input",
    `job: ${counted(job.components, "component")} were asked for, but the data has rank ${rank} at most. ` +
      `Use --components ${rank} or fewer.${scaling}`,
  );
}
