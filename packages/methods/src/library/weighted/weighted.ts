import { counted, FedspcaError, PRIVACY_KEYS, quoted, quotedList } from "@fedspca/core";
import {
  gramTimes,
  type Matrix,
  multiply,
  norm,
  orthonormalBasis,
  sum,
  symmetricPower,
  varimax,
} from "@fedspca/numerics";
import { quadraticForm } from "../../covariance/covariance.ts";
import type { Method } from "../../method.ts";
import { type CountChoice, countByBic, sizedLoadings } from "../../toolkit/counts.ts";
import { bestFactorFit, componentOrder, keepEach, keepInAll, type Sparsify } from "../../toolkit/factor-model.ts";
import { libraryMethod, type Task } from "../../toolkit/library-method.ts";
import type { Solution } from "../../toolkit/problem.ts";
import { searchedLoadings } from "../../toolkit/searched-loadings.ts";
import { capsOf } from "../../toolkit/signal.ts";
import { weightColumns, weightedKeys } from "./cells.ts";
import { completedData } from "./completed.ts";
import { descend } from "./descent.ts";
import { completedProductStep, completeStep, rungHeight, updateStep, weightsStep } from "./steps.ts";

const DEFAULT_STARTS = 20;
const FEW_CELLS = 10;

/** WSPCA: every cell has a weight, and a gap has none (Van Deun and others, 2019). */
export const weighted: Method<"weighted", typeof weightedKeys> = libraryMethod({
  name: "weighted",
  question: "Gaps, or cells of unequal reliability",
  settings: ["nonzeros", "totalNonzeros", "lambda", "randomStarts"],
  keys: weightedKeys,
  // No tighter: with gaps, the loadings drift upwards long after the fit has settled.
  defaults: { tolerance: 1e-6, maxRounds: 1000 },
  keepsGaps: true,
  without: PRIVACY_KEYS,
  extraColumns: weightColumns,
  steps: (job) => [updateStep, completeStep, completedProductStep, ...(job.weightSuffix ? [weightsStep] : [])],
  solve,
});

async function solve(task: Task<typeof weightedKeys>): Promise<Solution<typeof weightedKeys>> {
  const { job, sites, prepared } = task;
  const { nonzeros, lambda, components, randomStarts = DEFAULT_STARTS } = job;
  const rare = prepared.variables.filter((_, j) => prepared.observed[j] < Math.min(FEW_CELLS, prepared.rows));
  if (rare.length > 0) task.warn(`Fewer than ${FEW_CELLS} values stand behind the loadings of ${quotedList(rare)}.`);
  const largestWeight = await findLargestWeight(task);

  const principal = sizedLoadings(task.pca);
  const total = nonzeros === undefined && lambda === undefined ? await totalCount(task, varimax(principal)) : undefined;
  const sparsify = nonzeros === undefined ? total && keepInAll(task, total.count) : keepEach(nonzeros);
  const start = sparsify && (await bestStart(task, sparsify, randomStarts));

  // Unequal weights need a good start, which the fit with weights of 0 and 1 gives.
  let end = await descend(task, { loadings: start ?? varimax(principal), scoring: null }, null, sparsify);
  if (largestWeight) end = await descend(task, end.next, largestWeight, sparsify);

  const size = task.covariance.size;
  const { variances, coverage, scoreVariances } = await sites.sum(completeStep, { size, components });
  const loadings = componentOrder(job, end.loadings).map((j) => {
    const vector = end.loadings.column(j);
    // Rows with gaps in a component's variables distort its scores' variance, so each counts by its coverage.
    const spread = Math.sqrt(scoreVariances[j] / coverage[j]);
    return { vector, converged: end.converged, figures: { size: norm(vector) * spread } };
  });
  return {
    loadings,
    chosen: { totalNonzeros: total?.count, randomStarts },
    tuning: total?.tuning,
    described: completedData(task, variances),
  };
}

/** The starts compete on the part of the covariance that they span, which costs one round at most. */
async function bestStart(task: Task, sparsify: Sparsify, randomStarts: number): Promise<Matrix> {
  const { nonzeros } = task.job;
  const searched = nonzeros === undefined ? [] : [await searchedLoadings(task, nonzeros)];
  const directions = orthonormalBasis(searched.reduce((all, more) => all.beside(more), task.pca.vectors));
  const products = await task.covariance.times(directions);
  const factor = multiply(products, symmetricPower(quadraticForm(directions, products), -0.5)).transpose();
  const times = (loadings: Matrix): Matrix => gramTimes(factor, loadings);
  return bestFactorFit(task, { times, sparsify }, randomStarts, searched).loadings;
}

async function totalCount(task: Task, loadings: Matrix): Promise<CountChoice> {
  const { totalNonzeros, components } = task.job;
  if (totalNonzeros !== undefined) return { count: totalNonzeros, tuning: [] };
  const most = sum((await capsOf(task, components)).map(({ nonzeros }) => nonzeros));
  const gains = loadings.data.map((entry) => entry ** 2);
  return countByBic(
    task,
    { gains, variance: task.totalVariance, fewest: components, most },
    { setting: "totalNonzeros" },
  );
}

/** A bound on all cell weights, or null when the job has none. */
async function findLargestWeight({
  job: { weightSuffix },
  sites,
  prepared,
  warn,
}: Task<typeof weightedKeys>): Promise<number | null> {
  if (weightSuffix === undefined) return null;
  const { variables } = prepared;
  const { reached, hasWeights, ignored } = await sites.sum(weightsStep, { size: variables.length });
  if (hasWeights.every((count) => count === 0)) {
    const example = quoted(variables[0] + weightSuffix);
    throw new FedspcaError("input", `No site has a column of weights, such as ${example}. Check --weight-suffix.`);
  }
  const unweighted = variables.filter((_, j) => hasWeights[j] < sites.names.length);
  if (unweighted.length > 0) warn(`Where a site gives no weights for ${quotedList(unweighted)}, they are 1.`);
  if (ignored > 0) {
    const cells = counted(ignored, "value");
    warn(`The centre and scale still rest on ${cells} of weight 0. Empty such cells if they hold no measurement.`);
  }
  return rungHeight(reached.findLastIndex((count) => count > 0));
}
