import { counted, FedspcaError, valueFor } from "@fedspca/core";
import { largestMagnitude, norm, range, sum, varimax } from "@fedspca/numerics";
import * as z from "zod";
import type { Method } from "../../method.ts";
import { sizedLoadings } from "../../toolkit/counts.ts";
import { libraryMethod, meanVariance, type Task } from "../../toolkit/library-method.ts";
import { effectiveDegrees } from "../../toolkit/noise-floor.ts";
import type { Loading } from "../../toolkit/problem.ts";
import { byScore, rankingOf } from "../../toolkit/ranking.ts";
import { refit } from "../../toolkit/refit.ts";
import { sharedCount } from "../../toolkit/shared-support.ts";
import { correlationsOf, warnOfUnits } from "../../toolkit/whole-matrix.ts";
import { pValue } from "./p-value.ts";
import { predictability, usualPenalty } from "./predictability.ts";

/** The number of predictors if the job gives no count. One that was chosen from the data would bias the test. */
const PREDICTORS = 10;

const keys = {
  lassoPenalty: z
    .number()
    .min(0)
    .optional()
    .describe(
      "the l1 penalty when one variable is regressed on the others; by default it follows the numbers of rows and columns",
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
    const usual = meanVariance(task) * usualPenalty(task.degrees, covariance.size, effectiveDegrees(task));
    const { lassoPenalty = Number(usual.toPrecision(3)), nonzeros, simulations } = job;
    const counts = nonzeros === undefined ? undefined : range(job.components).map((j) => valueFor(nonzeros, j));
    const { count, tuning } = counts ? { count: sum(counts), tuning: [] } : await sharedCount(task);
    if (count > covariance.size) throw tooMany(count, covariance.size);

    const predictors = counts ? Math.max(...counts) : PREDICTORS;
    const scores = range(matrix.rows).map((variable) => predictability(matrix, variable, lassoPenalty, predictors));
    if (scores.every((score) => score === 0)) {
      // On noise the usual penalty rightly does so. A higher one would hide any structure behind a p-value of 1.
      if (lassoPenalty > 1.01 * usual)
        task.warn("The lassoPenalty leaves every Q at zero, so Q says nothing. Lower it, or leave it out.");
      else warnOfUnits(task, "has one penalty for all variables, and unscaled, it leaves every Q at zero");
    }
    // Variables that nothing predicts follow in the order of their strongest correlation.
    const others = correlationsOf(matrix).map((value, i, j) => (i === j ? 0 : value));
    const order = byScore(scores, others.allColumns().map(largestMagnitude));
    const loadings: Loading[] = [];
    for (const members of await shareOut(task, order.slice(0, count), counts)) {
      const { vectors, converged } = await refit(task, covariance, members);
      loadings.push({ vector: vectors.data, converged });
    }
    const isTested = hasTest(task);
    const measured = (await task.noisy?.measured.full()) ?? matrix;
    const test = { penalty: lassoPenalty / meanVariance(task), predictors, simulations };
    return {
      loadings,
      chosen: { lassoPenalty },
      tuning,
      particulars: () => ({
        ranking: rankingOf(task, scores, order),
        ...(isTested && { pValue: pValue(task, measured, test) }),
      }),
      ...(isTested && { figures: { simulations } }),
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

function hasTest({ job, warn }: Task<typeof keys>): boolean {
  if (job.simulations === 0 || job.preprocess !== "clr") return job.simulations > 0;
  warn(
    "There is no p-value, since clr makes even independent columns predict each other. For a test, use " +
      "--preprocess log. To ask for none, use --simulations 0.",
  );
  return false;
}

function tooMany(wanted: number, size: number): FedspcaError {
  const cause = `the components of method regression share no variable, so they need ${wanted} of ${counted(size, "variable")}`;
  return new FedspcaError("input", `job: ${cause}. Lower nonzeros, or ask for fewer components.`);
}
