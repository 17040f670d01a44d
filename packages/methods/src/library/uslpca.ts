import { type Matrix, multiply, norm } from "@fedspca/numerics";
import { sparseProduct } from "../covariance/sparse.ts";
import type { Method } from "../method.ts";
import { bestIndex, bic, type CountChoice, countGrid } from "../toolkit/counts.ts";
import {
  bestFactorFit,
  componentOrder,
  type FactorFit,
  keepEach,
  keepInAll,
  whitening,
} from "../toolkit/factor-model.ts";
import { libraryMethod, type Task } from "../toolkit/library-method.ts";
import { indistinct } from "../toolkit/problem.ts";
import { searchedLoadings } from "../toolkit/searched-loadings.ts";

/** Counts in each pass of the search for the best BIC, and the random starts for each of them. */
const SEARCH_COUNTS = 12;
const SEARCH_STARTS = 10;

/** Sparse loadings with exactly uncorrelated scores (Adachi and Trendafilov, 2016). */
export const uslpca: Method<"uslpca"> = libraryMethod({
  name: "uslpca",
  question: "Uncorrelated scores",
  settings: ["nonzeros", "totalNonzeros", "randomStarts"],
  defaults: { tolerance: 1e-7, maxRounds: 1000 },
  wholeCovariance: true,
  maxColumns: 2000,
  async solve(task) {
    const { job } = task;
    // The rotations among which the starts lie have about k^2 / 2 dimensions.
    const { nonzeros, randomStarts = Math.min(10 * job.components ** 2, 500) } = job;
    const matrix = await task.covariance.full();
    const times = (loadings: Matrix): Matrix => sparseProduct((index) => matrix.row(index), loadings);
    const total = nonzeros === undefined ? totalCount(task, times, Math.min(randomStarts, SEARCH_STARTS)) : undefined;
    const sparsify = total ? keepInAll(task, total.count) : keepEach(nonzeros ?? []);
    const searched = nonzeros === undefined ? [] : [await searchedLoadings(task, nonzeros)];
    const { loadings, converged } = bestFactorFit(task, { times, sparsify }, randomStarts, searched);
    const root = whitening(loadings, times(loadings));
    if (!root) throw indistinct(job);
    const weights = multiply(loadings, root);
    return {
      loadings: componentOrder(job, loadings).map((j) => {
        const vector = loadings.column(j);
        const figures = { size: norm(vector), fittedShare: norm(vector) ** 2 / task.totalVariance };
        return { vector, scoreWeights: weights.column(j), converged, figures };
      }),
      chosen: { totalNonzeros: total?.count, randomStarts },
      tuning: total?.tuning,
    };
  },
});

/** The job's total, or else the one with the best BIC: a grid of totals closes in on it. */
function totalCount(task: Task, times: (loadings: Matrix) => Matrix, randomStarts: number): CountChoice {
  const { components, totalNonzeros } = task.job;
  if (totalNonzeros !== undefined) return { count: totalNonzeros, tuning: [] };
  const fits = new Map<number, FactorFit>();
  const score = (count: number): number => bic(task, task.totalVariance - (fits.get(count)?.fitted ?? 0), count);
  // A rotation alone brings k (k - 1) / 2 zeros.
  let [low, high] = [components, task.covariance.size * components - (components * (components - 1)) / 2];
  for (;;) {
    const counts = countGrid(low, high, SEARCH_COUNTS);
    // Up and then down, each fit also starting from the last one, so that a good pattern spreads along the grid.
    let neighbour: FactorFit | undefined;
    for (const count of [...counts, ...counts.toReversed()]) {
      const earlier = [fits.get(count), neighbour].flatMap((fit) => fit?.loadings ?? []);
      neighbour = bestFactorFit(task, { times, sparsify: keepInAll(task, count) }, randomStarts, earlier);
      fits.set(count, neighbour);
    }
    const best = bestIndex(counts.map((count) => -score(count)));
    if (counts.length === high - low + 1) {
      const points = [...fits.keys()].sort((a, b) => a - b).map((value) => ({ value, score: score(value) }));
      const count = counts[best];
      return { count, tuning: [{ setting: "totalNonzeros", criterion: "BIC", points, chosen: count }] };
    }
    [low, high] = [counts[best - 1] ?? low, counts[best + 1] ?? high];
  }
}
