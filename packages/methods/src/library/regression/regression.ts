import { counted, FedspcaError, valueFor } from "@fedspca/core";
import {
  gram,
  largestMagnitude,
  type Matrix,
  norm,
  range,
  seededRandom,
  sum,
  varimax,
  wishartFactor,
} from "@fedspca/numerics";
import * as z from "zod";
import type { Method } from "../../method.ts";
import { sizedLoadings } from "../../toolkit/counts.ts";
import { libraryMethod, meanVariance, type Task } from "../../toolkit/library-method.ts";
import { effectiveDegrees } from "../../toolkit/noise-floor.ts";
import type { Loading } from "../../toolkit/problem.ts";
import { byScore, rankingOf } from "../../toolkit/ranking.ts";
import { refit } from "../../toolkit/refit.ts";
import { sharedCount } from "../../toolkit/shared-support.ts";
import { correlationsOf } from "../../toolkit/whole-matrix.ts";
import { predictability } from "./predictability.ts";

/** The number of predictors if the job gives no count. One that was chosen from the data would bias the test. */
const PREDICTORS = 10;

const keys = {
  lassoPenalty: z
    .number()
    .min(0)
    .optional()
    .describe(
      "the l1 penalty when one variable is regressed on the others; 0.1 of the mean variance, or less for many rows",
    ),
  simulations: z.int().min(0).max(99_999).default(99).describe("tables of noise behind the p-value; 0 for no test"),
};

/** Takes the variables that a few others predict best, and tests whether any are (Bresler, Park and Persu, 2018). */
export const regression: Method<"regression", typeof keys> = libraryMethod({
  name: "regression",
  question: "A test for any sparse structure",
  settings: ["nonzeros"],
  keys,
  wholeCovariance: true,
  maxColumns: 625,
  async solve(task) {
    const { job, covariance } = task;
    const matrix = await covariance.full();
    // The paper's 0.1 would hide the weak correlations that many rows can show.
    const usual = meanVariance(task) * Math.min(0.1, 2.5 / Math.sqrt(effectiveDegrees(task)));
    const { lassoPenalty = Number(usual.toPrecision(3)), nonzeros, simulations } = job;
    const counts = nonzeros === undefined ? undefined : range(job.components).map((j) => valueFor(nonzeros, j));
    const { count, tuning } = counts ? { count: sum(counts), tuning: [] } : await sharedCount(task);
    if (count > covariance.size) throw tooMany(count, covariance.size);

    const predictors = counts ? Math.max(...counts) : PREDICTORS;
    const score = (each: Matrix, variable: number): number => predictability(each, variable, lassoPenalty, predictors);
    const scores = range(matrix.rows).map((variable) => score(matrix, variable));
    // Variables that nothing predicts follow in the order of their strongest correlation.
    const others = correlationsOf(matrix).map((value, i, j) => (i === j ? 0 : value));
    const order = byScore(scores, others.allColumns().map(largestMagnitude));
    const loadings: Loading[] = [];
    for (const members of await shareOut(task, order.slice(0, count), counts)) {
      const { vectors, converged } = await refit(task, covariance, members);
      loadings.push({ vector: vectors.data, converged });
    }
    return {
      loadings,
      chosen: { lassoPenalty },
      tuning,
      particulars: () => ({
        ranking: rankingOf(task, scores, order),
        ...(simulations > 0 && { pValue: pValue(task, matrix, Math.max(...scores), score) }),
      }),
      ...(simulations > 0 && { figures: { simulations } }),
    };
  },
});

/**
 * The paper has one component, and Q ranks the variables of several factors in one list. So each chosen variable goes to
 * the rotated principal component on which it loads most, as far as the `counts` allow.
 */
async function shareOut(task: Task, chosen: number[], counts?: number[]): Promise<number[][]> {
  const { components } = task.job;
  const rotated = varimax(sizedLoadings(await refit(task, task.covariance, chosen, { count: components })));
  const sizes = rotated
    .selectRows(chosen)
    .selectColumns(byScore(rotated.allColumns().map(norm)))
    .data.map(Math.abs);
  const [groups, left] = [range(components).map((): number[] => []), new Set(chosen)];
  for (const entry of byScore(sizes)) {
    const [variable, j] = [chosen[Math.floor(entry / components)], entry % components];
    const reserved = groups.filter((group, other) => other !== j && group.length === 0).length;
    if (groups[j].length === counts?.[j] || left.size <= reserved) continue;
    if (left.delete(variable)) groups[j].push(variable);
  }
  return groups;
}

/**
 * The share of tables of independent normal columns, with these variances, whose largest Q is no less than the data's.
 * The paper's threshold is not used: on correlations it often exceeds 1, which no Q can reach.
 */
function pValue(
  task: Task<typeof keys>,
  matrix: Matrix,
  observed: number,
  score: (matrix: Matrix, i: number) => number,
): number {
  const [variables, deviations] = [range(matrix.rows), matrix.diagonal().map(Math.sqrt)];
  const { simulations, seed } = task.job;
  const random = seededRandom(seed);
  const reached = range(simulations).filter(() => {
    const correlations = correlationsOf(gram(wishartFactor(random, effectiveDegrees(task), matrix.rows)));
    const noise = correlations.map((value, i, j) => value * deviations[i] * deviations[j]);
    return variables.some((i) => score(noise, i) >= observed);
  });
  return (1 + reached.length) / (1 + simulations);
}

function tooMany(wanted: number, size: number): FedspcaError {
  const cause = `the components of method regression share no variable, so they need ${wanted} of ${counted(size, "variable")}`;
  return new FedspcaError("input", `job: ${cause}. Lower nonzeros, or ask for fewer components.`);
}
