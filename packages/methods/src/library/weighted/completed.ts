import { type Matrix, sum } from "@fedspca/numerics";
import { describeLoadings } from "../../covariance/describe.ts";
import { EigenSolver } from "../../covariance/eigenpairs.ts";
import type { Loading } from "../../covariance/shared-loadings.ts";
import type { Fit } from "../../method.ts";
import type { Task } from "../library-method.ts";
import { completedProductStep } from "./steps.ts";

export type Description = Pick<Fit, "components" | "outlierRule" | "pcaShares" | "totalVariance">;

/**
 * The model's shares and outlier rule on the completed data, because gaps filled with the mean shrink every
 * correlation. A value from the model lacks its noise, so each variance is topped up to that of the observed cells.
 */
export async function describeCompleted(
  task: Task,
  completedVariances: Float64Array,
  loadings: readonly Loading[],
): Promise<Description> {
  const { job, sites, prepared } = task;
  const diagonal = completedVariances.map((variance, j) => {
    const observedVariance = prepared.squares[j] / (prepared.observed[j] - 1) / prepared.scale[j] ** 2;
    return job.missing === "mean" ? variance : Math.max(variance, observedVariance);
  });
  const times = async (directions: Matrix): Promise<Matrix> => {
    const { product } = await sites.sum(completedProductStep, { directions });
    return product.map((value, i, j) => value + (diagonal[i] - completedVariances[i]) * directions.get(i, j));
  };
  const covariance = { ...task.covariance, diagonal: () => diagonal, times };
  const totalVariance = sum(diagonal);
  const options = { count: job.components, totalVariance, seed: job.seed, hints: task.principal.hints() };
  const pca = await new EigenSolver(covariance, options).leading(job.components, { tolerance: 1e-3, maxRounds: 30 });
  return {
    ...(await describeLoadings({ ...task, covariance, totalVariance }, loadings)),
    pcaShares: Array.from(pca.values, (value) => value / totalVariance),
    totalVariance,
  };
}
