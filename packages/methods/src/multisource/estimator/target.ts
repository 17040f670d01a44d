import type { Step } from "@fedspca/core";
import { counted, FedspcaError } from "@fedspca/core";
import {
  addScaled,
  chiSquareQuantile,
  cholesky,
  fromLowerTriangle,
  Matrix,
  range,
  symmetricEigen,
} from "@fedspca/numerics";
import type { Prepared } from "../../preparation/prepare.ts";
import { type Extent, medianAndMad } from "../../preparation/quantiles.ts";
import { histogramQuantile } from "../histogram.ts";
import type { MultisourceJob, MultisourceRun } from "../keys.ts";
import { targetDistancesStep, targetMomentsStep, targetQuantilesStep } from "../site/target-steps.ts";
import { consistencyFactor, correlationOf, metricOf, regularisation, towardsIdentity } from "./scatter.ts";

/** The target only steers the starts and the regularisation, so it is not worth many rounds. */
const MOST_C_STEPS = 10;
/** C-steps end when the log determinant falls by less than this for each variable. */
const LEAST_GAIN = 0.005;
/** With fewer kept rows for each variable, or a larger condition number, the target is regularised. */
const FEW_ROWS = 2;
const SINGULAR = 1e10;
/** No log-ratio of two floats is larger. */
const LARGEST_LOG_RATIO = 1500;

interface Estimate {
  readonly center: Float64Array;
  readonly covariance: Matrix;
}

const isMadScaled = (job: MultisourceJob): boolean => job.scale === "mad" && !job.compositional;

export function targetSteps(job: MultisourceJob): Step[] {
  if (job.target !== "mcd") return [];
  return [...(isMadScaled(job) ? [] : [targetQuantilesStep]), targetDistancesStep, targetMomentsStep];
}

/** What can be judged before the variables are known. */
export function checkTarget(target: MultisourceJob["target"]): void {
  if (typeof target === "string") return;
  const wrong = (cause: string): FedspcaError =>
    new FedspcaError("input", `job: the target matrix is not ${cause}. Give a covariance matrix, mcd or identity.`);
  if (target.length === 0 || target.some((row) => row.length !== target.length)) throw wrong("square");
  const matrix = correlationOf(Matrix.fromRows(target));
  if (target.some((row, index) => row[index] <= 0) || !cholesky(matrix)) throw wrong("positive definite");
  if (matrix.minus(matrix.transpose()).largestMagnitude() > 1e-6) throw wrong("symmetric");
}

/** The matrix T that the sources' covariances are regularised towards. */
export async function findTarget(run: MultisourceRun, prepared: Prepared, size: number): Promise<Matrix> {
  const { target, compositional } = run.job;
  if (target === "identity") return Matrix.identity(size);
  if (target === "mcd") return distributedMcd(run, prepared.rows, await medianStart(run, prepared, size));
  if (target.length === size) return Matrix.fromRows(target).symmetric();
  const wanted = counted(size, compositional ? "isometric log-ratio" : "variable");
  const cause = `the target matrix has ${counted(target.length, "row")}, and the data has ${wanted}`;
  throw new FedspcaError("input", `job: ${cause}. Give one row and one column for each.`);
}

/** The pooled medians and MADs of the rows that the estimator works on. */
async function medianStart(
  { job, sites }: MultisourceRun,
  prepared: Prepared,
  size: number,
): Promise<{ median: Float64Array; spread: Float64Array }> {
  if (isMadScaled(job)) return { median: new Float64Array(size), spread: new Float64Array(size).fill(1) };
  const { rows, mean, squares, center, scale } = prepared;
  const deviation = (j: number): number => (job.compositional ? 1 : Math.sqrt(squares[j] / (rows - 1)) / scale[j]);
  const extents = range(size).map(
    (j): Extent =>
      job.compositional
        ? { cells: rows, center: 0, reach: LARGEST_LOG_RATIO }
        : { cells: rows, center: (mean[j] - center[j]) / scale[j], reach: 2 * deviation(j) },
  );
  const { median, mad } = await medianAndMad(extents, (query) => sites.sum(targetQuantilesStep, query));
  return { median, spread: mad.map((value, j) => (value > 1e-12 * deviation(j) ? value : deviation(j))) };
}

/** The reweighted MCD of all rows (Rousseeuw and Van Driessen, 1999), by C-steps of two rounds each. */
async function distributedMcd(
  run: MultisourceRun,
  rows: number,
  start: { median: Float64Array; spread: Float64Array },
): Promise<Matrix> {
  const { job, sites } = run;
  const { median, spread } = start;
  const size = spread.length;
  let regularised = job.alpha * rows < FEW_ROWS * size;

  /** The estimate from the rows within a radius of the last one. */
  const refit = async ({ center, covariance }: Estimate, radius?: number): Promise<Estimate> => {
    const { whitening } = metricOf(covariance);
    const { count, sums, products } = await sites.sum(targetMomentsStep, {
      center,
      whitening,
      ...(radius && { radius }),
    });
    if (count < 2) return { center, covariance };
    const scatter = fromLowerTriangle(products, size).map((value, i, j) => value - (sums[i] * sums[j]) / count);
    const factor = consistencyFactor(count / rows, size) / (count - 1);
    const standard = scatter.map((value, i, j) => (factor * value) / (spread[i] * spread[j]));
    const { values } = symmetricEigen(standard);
    regularised ||= !(values[size - 1] * SINGULAR > Math.max(values[0], 1));
    const rho = regularised ? regularisation(standard, job.maxCondition) : 0;
    return {
      center: addScaled(center.slice(), sums, 1 / count),
      covariance: towardsIdentity(standard, rho, 1 - rho).map((value, i, j) => value * (spread[i] * spread[j])),
    };
  };

  let estimate: Estimate = { center: median, covariance: Matrix.identity(size).map((one, j) => one * spread[j] ** 2) };
  if (job.alpha === 1) return (await refit(estimate)).covariance;
  for (let step = 0; step < MOST_C_STEPS; step++) {
    const { whitening, logDeterminant } = metricOf(estimate.covariance);
    const { counts } = await sites.sum(targetDistancesStep, { center: estimate.center, whitening });
    estimate = await refit(estimate, histogramQuantile(counts, job.alpha));
    const objective = metricOf(estimate.covariance).logDeterminant;
    run.record({ phase: "target", objective });
    if (step > 0 && logDeterminant - objective < LEAST_GAIN * size) break;
  }
  return (await refit(estimate, Math.sqrt(chiSquareQuantile(0.975, size)))).covariance;
}
