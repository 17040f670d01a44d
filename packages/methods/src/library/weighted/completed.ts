import { type Matrix, sum } from "@fedspca/numerics";
import { EigenSolver } from "../../covariance/eigenpairs.ts";
import type { Task } from "../../toolkit/library-method.ts";
import type { Solution } from "../../toolkit/problem.ts";
import { completedProductStep } from "./steps.ts";

/**
 * The completed data, for the model's shares and outlier rule, because gaps filled with the mean shrink every
 * correlation. A value from the model lacks its noise, so each variance is topped up to that of the observed cells.
 */
export function completedData(task: Task, completedVariances: Float64Array): Solution["described"] {
  const { job, sites, prepared } = task;
  const diagonal = completedVariances.map((variance, j) => {
    const observedVariance =
      prepared.squares[j] /
      Math.max(prepared.observed[j] - (prepared.rows - prepared.divisor), 1) /
      prepared.scale[j] ** 2;
    return job.missing === "mean" ? variance : Math.max(variance, observedVariance);
  });
  const times = async (directions: Matrix): Promise<Matrix> => {
    const { product } = await sites.sum(completedProductStep, { directions });
    return product.map((value, i, j) => value + (diagonal[i] - completedVariances[i]) * directions.get(i, j));
  };
  const covariance = { ...task.covariance, diagonal: () => diagonal, times };
  const totalVariance = sum(diagonal);
  const options = { count: job.components, totalVariance, seed: job.seed, hints: task.principal.hints() };
  return { covariance, totalVariance, principal: new EigenSolver(covariance, options) };
}
