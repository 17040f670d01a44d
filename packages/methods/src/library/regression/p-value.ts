import { gram, type Matrix, range, seededRandom, wishartFactor } from "@fedspca/numerics";
import type { Task } from "../../toolkit/library-method.ts";
import { correlationsOf } from "../../toolkit/whole-matrix.ts";
import { predictability, usualPenalty } from "./predictability.ts";

/** With so many rows for each column, a matrix of independent errors is safely positive definite. */
const ROWS_PER_COLUMN = 16;

/** Correlations, as precise as those of exact data with these degrees of freedom, and the lasso's penalty for them. */
interface Sample {
  readonly correlations: Matrix;
  readonly degrees: number;
  readonly penalty: number;
}

interface Test {
  /** For variables of variance 1. */
  readonly penalty: number;
  readonly predictors: number;
  readonly simulations: number;
}

/**
 * The share of tables of independent normal columns whose largest Q is no less than the data's. It takes correlations,
 * since independence does not depend on the units. The paper's threshold is not used: it often exceeds 1, which no Q reaches.
 */
export function pValue(task: Task, measured: Matrix, test: Test): number {
  const { predictors, simulations } = test;
  const { correlations, degrees, penalty } = sampleOf(task, measured, test);
  const variables = range(correlations.rows);
  const observed = Math.max(...variables.map((i) => predictability(correlations, i, penalty, predictors)));
  const random = seededRandom(task.job.seed);
  const reached = range(simulations).filter(() => {
    const noise = correlationsOf(gram(wishartFactor(random, degrees, correlations.rows)));
    return variables.some((i) => predictability(noise, i, penalty, predictors) >= observed);
  });
  return (1 + reached.length) / (1 + simulations);
}

/** Each covariance of a private release is divided by its own standard error, from sampling and added noise together. */
function sampleOf({ noisy, degrees }: Task, measured: Matrix, { penalty }: Test): Sample {
  if (!noisy) return { correlations: correlationsOf(measured), degrees, penalty };
  const variances = measured.diagonal();
  const rows = Math.max(degrees, ROWS_PER_COLUMN * measured.rows);
  const error = (i: number, j: number): number =>
    Math.sqrt((variances[i] * variances[j]) / degrees + noisy.noise[i] * noisy.noise[j]);
  return {
    correlations: measured.map((value, i, j) => (i === j ? 1 : value / error(i, j) / Math.sqrt(rows))),
    degrees: rows,
    penalty: usualPenalty(rows, measured.rows),
  };
}
