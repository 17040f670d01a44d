import { FedspcaError } from "@fedspca/core";
import { cholesky, choleskyInverse, fromEigen, Matrix, multiply, sum, symmetricEigen } from "@fedspca/numerics";
import * as z from "zod";
import type { Method } from "../method.ts";
import { libraryMethod, type Task } from "../toolkit/library-method.ts";
import { largestByChance, noiseLevel } from "../toolkit/noise-floor.ts";
import { byScore, rankingOf } from "../toolkit/ranking.ts";
import { refit } from "../toolkit/refit.ts";
import { checkSharedCount, rowSquares, sharedCount, sharedSolution } from "../toolkit/shared-support.ts";

/** A column of O that is shorter is on its way to zero. */
const VANISHING = 1e-3;

const keys = {
  rankPenalty: z
    .number()
    .positive()
    .lt(2)
    .optional()
    .describe(
      "directions with less than half this share of the variance are ignored; by default, those that noise could give",
    ),
  variablePenalty: z
    .number()
    .min(0)
    .optional()
    .describe("the penalty on each variable; a tenth of rankPenalty if not given, or less beyond 25 columns"),
};

/** SPCA-PSD: ranks the variables by a convex model (Zheng and others, 2023). The loadings are PCA on the best ones. */
export const ranking: Method<"ranking", typeof keys> = libraryMethod<"ranking", typeof keys>({
  name: "ranking",
  question: "A ranking of all variables, from a convex model",
  settings: ["nonzeros"],
  keys,
  defaults: { tolerance: 1e-8, maxRounds: 200 },
  wholeCovariance: true,
  maxColumns: 300,
  check: checkSharedCount,
  async solve(task) {
    const { job, covariance, totalVariance } = task;
    const largest = task.pca.values[0] / totalVariance;
    // Any direction that is kept needs its variables, so a fixed penalty can put columns of pure noise at the top.
    const { rankPenalty = Number(Math.min(2 * noiseShare(task), largest).toPrecision(3)) } = job;
    // With the default rankPenalty, this leaves some of the first component, however many variables it has.
    const { variablePenalty = rankPenalty / Math.max(10, 2 * Math.sqrt(covariance.size)) } = job;
    const tooHigh = (wayOut: string): FedspcaError =>
      new FedspcaError("input", `job: the penalties leave no variable to rank. ${wayOut}.`);
    if (rankPenalty >= 2 * largest) throw tooHigh(`Give a rankPenalty well below ${(2 * largest).toPrecision(2)}`);
    const matrix = (await covariance.full()).scaled(1 / totalVariance);
    const { scores, objective, converged } = reweight(task, matrix, rankPenalty, variablePenalty);
    if (scores.every((score) => score < VANISHING)) throw tooHigh("Lower variablePenalty or rankPenalty");

    const [order, choice] = [byScore(scores), await sharedCount(task)];
    const exact = { ...task, tolerance: 1e-10, maxRounds: 1000 };
    const pca = await refit(exact, covariance, order.slice(0, choice.count), { count: job.components });
    const solution = sharedSolution({ ...pca, converged: converged && pca.converged }, choice);
    return {
      ...solution,
      chosen: { ...solution.chosen, rankPenalty, variablePenalty },
      figures: { objective },
      particulars: () => ({ ranking: rankingOf(task, scores, order) }),
    };
  },
});

/** The largest share of the variance that a direction of noise could have. */
function noiseShare(task: Task): number {
  const { pca, covariance, totalVariance } = task;
  const even = new Float64Array(covariance.size).fill(covariance.size ** -0.5);
  const level = noiseLevel(task, even, Array.from(pca.values).slice(0, -1));
  return (largestByChance(task) * level * covariance.size) / totalVariance ** 2;
}

/**
 * Minimises trace((I - O) S (I - O)) + variablePenalty sum |O_j| + rankPenalty trace(O) over positive semidefinite O:
 * solves with each |O_j| taken for a weighted square, and projects. The objective need not fall at every step.
 */
function reweight(
  { tolerance, maxRounds, record }: Task,
  matrix: Matrix,
  rankPenalty: number,
  variablePenalty: number,
): { scores: Float64Array; objective: number; converged: boolean } {
  const identity = Matrix.identity(matrix.rows);
  let fit = { scores: identity.diagonal(), objective: Infinity, converged: false };
  for (let step = 0; step < maxRounds && !fit.converged; step++) {
    const ridge = fit.scores.map((score) => variablePenalty / (2 * Math.hypot(score, 1e-8)) + 1e-12);
    const lower = cholesky(matrix.map((value, i, j) => (i === j ? value + ridge[i] : value)));
    if (!lower) throw new FedspcaError("input", "job: some columns follow from others. Raise variablePenalty.");
    const { values, vectors } = symmetricEigen(
      multiply(choleskyInverse(lower), matrix.plus(identity, -rankPenalty / 2)),
    );
    const reconstruction = fromEigen({ vectors, values: values.map((value) => Math.max(value, 0)) });
    const [rest, scores] = [identity.minus(reconstruction), rowSquares(reconstruction).map(Math.sqrt)];
    const objective =
      rest.dot(multiply(matrix, rest)) + variablePenalty * sum(scores) + rankPenalty * reconstruction.trace();
    record({ phase: "ranking", objective });
    fit = { scores, objective, converged: Math.abs(fit.objective - objective) < tolerance };
  }
  return fit;
}
