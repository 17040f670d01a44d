import type { TuningCurve } from "@fedspca/core";
import { type Matrix, multiply, RANK_TOLERANCE, range, sum, topIndices } from "@fedspca/numerics";
import * as z from "zod";
import type { Effort, Method, Workload } from "../../method.ts";
import { bestIndex } from "../../toolkit/counts.ts";
import { emptied, libraryMethod, meanVariance, type Task } from "../../toolkit/library-method.ts";
import { type FusedFit, fitFused, type Penalties } from "./solve.ts";

/** Weak penalties take thousands of steps and seldom win, so only the best of a short first run are finished. */
const SCREENING_STEPS = 150;
const FINALISTS = 5;

interface Trial extends Penalties, FusedFit {
  /** For each component, how many distinct non-zero magnitudes it has. */
  readonly blocks: number[];
  /** Infinite when a component is empty. */
  readonly bic: number;
}

const keys = {
  fusion: z.number().min(0).optional().describe("the penalty on unequal loadings; by BIC if not given"),
};

/** SFPCA: strongly correlated variables share one magnitude (Guo, James, Levina, Michailidis and Zhu, 2010). */
export const fused: Method<"fused", typeof keys> = libraryMethod({
  name: "fused",
  question: "Equal loadings within blocks of variables",
  settings: ["lambda"],
  keys,
  defaults: { tolerance: 1e-6, maxRounds: 3000 },
  wholeCovariance: true,
  maxColumns: 100,
  effort,
  async solve(task) {
    const matrix = await task.covariance.full();
    const trials = screened(task, matrix);
    const finalists = topIndices(
      trials.map(({ bic }) => -bic),
      FINALISTS,
    );
    for (const index of finalists) if (!trials[index].converged) trials[index] = judged(task, matrix, trials[index]);
    const best = trials[finalists[bestIndex(finalists.map((index) => -trials[index].bic))]];
    const { lambda, fusion, loadings, blocks, converged, bic } = best;
    if (blocks.includes(0)) throw emptied(blocks.indexOf(0), "lambda or fusion");
    return {
      loadings: loadings.allColumns().map((vector, j) => ({ vector, converged, figures: { blocks: blocks[j] } })),
      chosen: { lambda, fusion },
      figures: { bic },
      tuning: [
        ...(task.job.lambda === undefined ? [curve("lambda", best, trials)] : []),
        ...(task.job.fusion === undefined ? [curve("fusion", best, trials)] : []),
      ],
    };
  },
});

function effort({ job, columns, components, isRefit }: Workload<typeof keys>): Effort {
  const tuned = isRefit ? 0 : [job.lambda, job.fusion].filter((penalty) => penalty === undefined).length;
  const seconds = [0.6, 2.4, 8][tuned] * components * (columns / 100) ** 2;
  return { seconds, remedy: tuned > 0 ? "give --lambda and --fusion" : undefined };
}

function screened(task: Task<typeof keys>, matrix: Matrix): Trial[] {
  const short = { ...task, maxRounds: Math.min(task.maxRounds, SCREENING_STEPS) };
  return grid(task).map((penalties) => judged(short, matrix, penalties));
}

/** Powers of 2 by powers of 10, around the size of the noise in G = n S: sqrt(n) times the mean variance. */
function grid(task: Task<typeof keys>): Penalties[] {
  const powers = (base: number, lowest: number, count: number): number[] => {
    const middle = Math.round(Math.log(task.prepared.rows) / 2 / Math.log(base));
    return range(count).map((step) => Number((meanVariance(task) * base ** (middle + lowest + step)).toPrecision(6)));
  };
  const { lambda, fusion } = task.job;
  const fusions = fusion === undefined ? powers(10, -3, 5) : [fusion];
  const lambdas = lambda === undefined ? powers(2, -5, 9) : [lambda];
  return lambdas.flatMap((lambda) => fusions.map((fusion) => ({ lambda, fusion })));
}

/** BIC = n |X - X B A'|^2 / (the same for plain PCA) + (distinct non-zero magnitudes) ln n */
function judged(task: Task, matrix: Matrix, penalties: Penalties): Trial {
  const { totalVariance, prepared, pca } = task;
  const fit = fitFused(task, matrix, penalties);
  const blocks = fit.loadings.allColumns().map((column) => new Set(column.map(Math.abs).filter(Boolean)).size);
  const product = multiply(matrix, fit.loadings);
  const residual = totalVariance - 2 * fit.rotation.dot(product) + fit.loadings.dot(product);
  const noise = Math.max(totalVariance - sum(pca.values), Math.sqrt(RANK_TOLERANCE) * totalVariance);
  const bic = (prepared.rows * residual) / noise + sum(blocks) * Math.log(prepared.rows);
  return { ...penalties, ...fit, blocks, bic: blocks.includes(0) ? Infinity : bic };
}

/** The BIC along one penalty, with the other at its best value. */
function curve(setting: keyof Penalties, best: Trial, trials: readonly Trial[]): TuningCurve {
  const other = setting === "lambda" ? "fusion" : "lambda";
  const points = trials
    .filter((trial) => trial[other] === best[other] && Number.isFinite(trial.bic))
    .map((trial) => ({
      value: Number(trial[setting]),
      score: trial.bic,
      nonzeros: trial.loadings.data.filter(Boolean).length,
    }));
  return { setting, criterion: "BIC", logarithmic: true, points, chosen: Number(best[setting]) };
}
