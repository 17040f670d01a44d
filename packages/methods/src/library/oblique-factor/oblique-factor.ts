import type { TuningCurve } from "@fedspca/core";
import { type Matrix, norm, support } from "@fedspca/numerics";
import * as z from "zod";
import { matrixCovariance } from "../../covariance/covariance.ts";
import { EigenSolver } from "../../covariance/eigenpairs.ts";
import type { Method } from "../../method.ts";
import { type Factors, factorBic, factorSolution, startingFactors } from "../../toolkit/common-factors.ts";
import { sizedLoadings } from "../../toolkit/counts.ts";
import { emptied, libraryMethod, type Stopping, type Task } from "../../toolkit/library-method.ts";
import { byScore } from "../../toolkit/ranking.ts";
import { correlationsOf } from "../../toolkit/whole-matrix.ts";
import { estimate, type Penalty } from "./estimate.ts";

/** They span the book's grid of 2,500 pairs. Without a penalty no factor is empty, so some pair always serves. */
const PENALTIES = [0, 0.01, 0.03, 0.05, 0.07, 0.1, 0.13, 0.17, 0.2, 0.25, 0.3, 0.4, 0.5, 0.7, 1, 1.6];
const REACHES = [1, 1.4, 2, 3];
const SEARCH: Stopping = { tolerance: 1e-6, maxRounds: 200 };

const keys = {
  loadingPenalty: z
    .number()
    .min(0)
    .optional()
    .meta({ sparsity: true })
    .describe("the penalty on small standardised loadings; by BIC if not given"),
  penaltyReach: z
    .number()
    .min(1)
    .optional()
    .describe("loadings above this many times loadingPenalty are not shrunk; by BIC if not given"),
};

/** PS-LVFA: penalised likelihood factor analysis with correlated factors (Hirose and Yamamoto, 2014). */
export const obliqueFactor: Method<"oblique-factor", typeof keys> = libraryMethod({
  name: "oblique-factor",
  question: "Sparse factor analysis, with correlated factors",
  settings: [],
  keys,
  defaults: { tolerance: 1e-8, maxRounds: 3000 },
  wholeCovariance: true,
  maxColumns: 500,
  async solve(task) {
    const { components: count, seed } = task.job;
    const covariance = await task.covariance.full();
    const matrix = correlationsOf(covariance);
    const solver = new EigenSolver(matrixCovariance(matrix), { count, totalVariance: matrix.rows, seed });
    const start = startingFactors(task, matrix, sizedLoadings(await solver.leading(count, { tolerance: 1e-10 })));
    const { penalty, tuning } = choosePenalty(task, matrix, start);
    const fit = estimate(task, matrix, start, penalty);
    if (emptyFactor(fit) >= 0) throw emptied(emptyFactor(fit), "loadingPenalty, or ask for fewer components");
    // The likelihood does not depend on the units, so the fit to the correlations is only stretched.
    const factors = {
      correlations: fit.correlations,
      loadings: fit.loadings.map((loading, i) => loading * Math.sqrt(covariance.get(i, i))),
      noise: fit.noise.map((share, i) => share * covariance.get(i, i)),
    };
    return { ...factorSolution(task, covariance, factors, fit.converged), chosen: penalty, tuning };
  },
});

const emptyFactor = ({ loadings }: Factors): number => loadings.allColumns().map(norm).indexOf(0);

/** The job's penalty, with what it leaves open chosen by BIC. */
function choosePenalty(
  task: Task<typeof keys>,
  matrix: Matrix,
  start: Factors,
): { penalty: Penalty; tuning: TuningCurve[] } {
  const { job } = task;
  const pairs = (job.loadingPenalty === undefined ? PENALTIES : [job.loadingPenalty]).flatMap((loadingPenalty) =>
    (job.penaltyReach === undefined ? REACHES : [job.penaltyReach]).map((penaltyReach) => ({
      loadingPenalty,
      penaltyReach,
    })),
  );
  if (pairs.length === 1) return { penalty: pairs[0], tuning: [] };
  const trialOf = (penalty: Penalty, stopping: Stopping): Penalty & { score: number; nonzeros: number } => {
    const fit = estimate({ ...task, ...stopping, record() {} }, matrix, start, penalty);
    const score = emptyFactor(fit) < 0 ? factorBic(task, matrix, fit) : Infinity;
    return { ...penalty, score, nonzeros: support(fit.loadings.data).length };
  };
  const trials = pairs.map((pair) => trialOf(pair, SEARCH));
  // A factor can fade slowly, so the winner must also hold when it is fitted to the end.
  const holds = (at: number): boolean => {
    trials[at] = trialOf(pairs[at], task);
    return Number.isFinite(trials[at].score);
  };
  const least = Math.min(...trials.map(({ score }) => score));
  // Scores within a hundredth tie, so that rounding does not choose among penalties that give the same fit.
  const best = byScore(trials.map(({ score }) => Math.round(100 * (least - score)))).find(holds) ?? 0;
  const points = trials
    .filter(({ penaltyReach, score }) => penaltyReach === pairs[best].penaltyReach && Number.isFinite(score))
    .map(({ loadingPenalty, score, nonzeros }) => ({ value: loadingPenalty, score, nonzeros }));
  const curve = { setting: "loadingPenalty", criterion: "BIC", points, chosen: pairs[best].loadingPenalty };
  return { penalty: pairs[best], tuning: points.length > 1 ? [curve] : [] };
}
