import { counted, FedspcaError, valueFor } from "@fedspca/core";
import { gram, largestMagnitude, type Matrix, range, seededRandom, sum, wishartFactor } from "@fedspca/numerics";
import * as z from "zod";
import type { Method } from "../../method.ts";
import { libraryMethod, meanVariance, type Task } from "../../toolkit/library-method.ts";
import { effectiveDegrees } from "../../toolkit/noise-floor.ts";
import { principalCounts } from "../../toolkit/principal-counts.ts";
import type { Loading } from "../../toolkit/problem.ts";
import { byScore, rankingOf } from "../../toolkit/ranking.ts";
import { refit } from "../../toolkit/refit.ts";
import { correlationsOf } from "../../toolkit/whole-matrix.ts";
import { predictability } from "./predictability.ts";

/** The test's number of predictors if the job gives no count. One that was chosen from the data would bias it. */
const TEST_COUNT = 10;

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
    const { lassoPenalty = Number(usual.toPrecision(3)), nonzeros } = job;
    const choices = nonzeros === undefined ? await principalCounts(task) : [];
    const counts = range(job.components).map((j) => valueFor(nonzeros ?? choices.map(({ count }) => count), j));
    if (nonzeros !== undefined && sum(counts) > covariance.size) throw tooMany(sum(counts), covariance.size);

    // Deflation would make a component's variables collinear, and so the most predictable again. They are deleted.
    let left = range(covariance.size);
    const [loadings, rankings]: [Loading[], ReturnType<typeof rank>[]] = [[], []];
    for (const j of range(job.components)) {
      const room = Math.floor((left.length * counts[j]) / sum(counts.slice(j)));
      const count = Math.max(Math.min(counts[j], room, left.length - (job.components - j - 1)), 1);
      rankings[j] = rank(matrix.selectRows(left).selectColumns(left), lassoPenalty, count);
      const best = rankings[j].order.slice(0, count).map((at) => left[at]);
      const { vectors, converged } = await refit(task, covariance, best);
      loadings.push({ vector: vectors.data, converged });
      left = left.filter((variable) => !best.includes(variable));
    }
    const { simulations } = job;
    const tested = nonzeros === undefined ? TEST_COUNT : counts[0];
    const score = (each: Matrix, variable: number): number => predictability(each, variable, lassoPenalty, tested);
    return {
      loadings,
      chosen: { lassoPenalty },
      tuning: choices.flatMap(({ tuning }) => tuning),
      particulars: () => ({
        ranking: rankingOf(task, rankings[0].scores, rankings[0].order),
        ...(simulations > 0 && { pValue: pValue(task, matrix, simulations, score) }),
      }),
      ...(simulations > 0 && { figures: { simulations } }),
    };
  },
});

/** Variables that nothing predicts follow in the order of their strongest correlation. */
function rank(matrix: Matrix, penalty: number, count: number): { scores: number[]; order: number[] } {
  const scores = range(matrix.rows).map((i) => predictability(matrix, i, penalty, count));
  const others = correlationsOf(matrix).map((value, i, j) => (i === j ? 0 : value));
  return {
    scores,
    order: byScore(
      scores,
      scores.map((_, i) => largestMagnitude(others.row(i))),
    ),
  };
}

/**
 * The share of tables of independent normal columns, with these variances, whose largest Q is no less than the data's.
 * The paper's threshold is not used: on correlations it often exceeds 1, which no Q can reach.
 */
function pValue(task: Task, matrix: Matrix, simulations: number, score: (matrix: Matrix, i: number) => number): number {
  const [variables, deviations] = [range(matrix.rows), matrix.diagonal().map(Math.sqrt)];
  const observed = Math.max(...variables.map((i) => score(matrix, i)));
  const random = seededRandom(task.job.seed);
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
