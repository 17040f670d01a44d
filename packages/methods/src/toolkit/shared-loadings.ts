import type { Job, Keys, NoKeys, Step } from "@fedspca/core";
import { counted, FedspcaError } from "@fedspca/core";
import { sum } from "@fedspca/numerics";
import { federatedCovariance, productStep } from "../covariance/covariance.ts";
import { EigenSolver } from "../covariance/eigenpairs.ts";
import type { Method, Run } from "../method.ts";
import { type Prepared, preparationSteps, prepare } from "../preparation/prepare.ts";
import { describeLoadings } from "./describe.ts";
import { beyondRank, type Problem, requireRank, type Solution } from "./problem.ts";

export interface SharedLoadingsMethod<Name extends string, Own extends Keys>
  extends Omit<Method<Name, Own>, "fit" | "steps"> {
  /** Steps beyond the preparation and `productStep`. */
  steps?(job: Job<Own>): readonly Step[];
  solve(problem: Problem<Own>): Promise<Solution<Own>>;
}

/** Wraps a solver in what all such methods share: the preparation before, and the model's figures after. */
export function sharedLoadings<const Name extends string, Own extends Keys = NoKeys>({
  solve,
  steps,
  ...traits
}: SharedLoadingsMethod<Name, Own>): Method<Name, Own> {
  return {
    ...traits,
    steps: (job) => [...preparationSteps(job), productStep, ...(steps?.(job) ?? [])],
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

function problemOf<Own extends Keys>(run: Run<Own>, prepared: Prepared): Problem<Own> {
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
