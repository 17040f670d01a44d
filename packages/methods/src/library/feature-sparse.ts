import { type Matrix, multiply, range, seededRandom, sum, symmetricPower, topIndices } from "@fedspca/numerics";
import { quadraticForm } from "../covariance/covariance.ts";
import type { Eigenpairs } from "../covariance/eigenpairs.ts";
import type { Method } from "../method.ts";
import { bestIndex, bestStart } from "../toolkit/counts.ts";
import { libraryMethod, type Task } from "../toolkit/library-method.ts";
import { refit } from "../toolkit/refit.ts";
import { searchedLoadings } from "../toolkit/searched-loadings.ts";
import { checkSharedCount, rowSquares, sharedCount, sharedSolution } from "../toolkit/shared-support.ts";

/** Maximises trace(W'S W) over orthonormal W with few non-zero rows: Go, then IPU (Tian, Nie, Wang and Li, 2020). */
export const featureSparse: Method<"feature-sparse"> = libraryMethod({
  name: "feature-sparse",
  question: "One set of variables for all components",
  settings: ["nonzeros", "randomStarts"],
  defaults: { tolerance: 1e-6, maxRounds: 100 },
  check: checkSharedCount,
  async solve(task) {
    const { job, covariance } = task;
    const { randomStarts = 0 } = job;
    const choice = await sharedCount(task);
    const random = seededRandom(job.seed);
    // From the principal components, IPU's first step is Go.
    let best = await improve(task, task.pca.vectors, choice.count);
    for (const _ of range(randomStarts)) {
      const other = await improve(task, random.normalMatrix(covariance.size, job.components), choice.count);
      if (bestIndex([sum(best.values), sum(other.values)]) === 1) best = other;
    }
    // For a chosen count too, since the model's job gives it as `nonzeros`.
    const searched = await improve(task, await searchedLoadings(task, choice.count), choice.count);
    if (bestStart([sum(best.values), sum(searched.values)]) === 1) best = searched;
    const solution = sharedSolution(best, choice);
    const figures = { guarantee: guarantee(task, sum(best.values), choice.count) };
    return { ...solution, chosen: { ...solution.chosen, randomStarts }, figures };
  },
});

/** Picks the variables by the diagonal of S W (W'S W)^+ W'S, and refits on them, until the pick repeats. */
async function improve(task: Task, start: Matrix, count: number): Promise<Eigenpairs> {
  const { covariance } = task;
  const pick = async (loadings: Matrix): Promise<number[]> => {
    const product = await covariance.times(loadings);
    return topIndices(rowSquares(multiply(product, symmetricPower(quadraticForm(loadings, product), -0.5))), count);
  };
  let variables = await pick(start);
  let hints = start;
  for (let step = 1; ; step++) {
    const fit = await refit(task, covariance, variables, { count: start.columns, hints });
    task.record({ phase: "ipu", objective: sum(fit.values) });
    const next = await pick(fit.vectors);
    if (next.every((variable, position) => variable === variables[position])) return fit;
    if (step === task.maxRounds) return { ...fit, converged: false };
    [variables, hints] = [next, fit.vectors];
  }
}

/**
 * The result has at least this share of the best possible variance. No support beats plain PCA; the other terms are the
 * paper's, with all the variance beyond the components in place of the next eigenvalues, which would cost rounds.
 */
function guarantee({ pca, totalVariance, covariance: { size }, job }: Task, variance: number, count: number): number {
  const leading = sum(pca.values);
  const tail = Math.max(totalVariance - leading, 0);
  const loss = size * tail * Math.min(1 / (count * leading), 1 / (job.components * totalVariance));
  return Math.min(Math.max(variance / leading, 1 - loss, count / size), 1);
}
