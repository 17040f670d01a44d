import { type Matrix, multiply, support } from "@fedspca/numerics";
import { sparseProduct } from "../covariance/sparse.ts";
import type { Effort, Method, Workload } from "../method.ts";
import { bic, type CountChoice, closeIn } from "../toolkit/counts.ts";
import {
  bestFactorFit,
  type FactorSearch,
  keepEach,
  keepInAll,
  sizedComponents,
  whitening,
} from "../toolkit/factor-model.ts";
import { libraryMethod, type Task } from "../toolkit/library-method.ts";
import { indistinct } from "../toolkit/problem.ts";
import { searchedLoadings } from "../toolkit/searched-loadings.ts";

/** Counts in each pass of the search for the best BIC, and the random starts for each of them. */
const SEARCH_COUNTS = 12;
const SEARCH_STARTS = 10;
/** A count within this share of one that has been fitted needs no random starts. */
const NEAR = 0.03;
/** The search only has to rank the counts, so it gives up starts that lag. The final fit sees each one through. */
const SEARCH_PATIENCE = 100;
/** From this share of non-zero loadings on, the kernels' whole product is faster than a loop that skips the zeros. */
const DENSE = 0.15;

/** Sparse loadings with exactly uncorrelated scores (Adachi and Trendafilov, 2016). */
export const uslpca: Method<"uslpca"> = libraryMethod({
  name: "uslpca",
  question: "Uncorrelated scores",
  settings: ["nonzeros", "totalNonzeros", "randomStarts"],
  defaults: { tolerance: 1e-7, maxRounds: 1000 },
  wholeCovariance: true,
  maxColumns: 2000,
  effort,
  async solve(task) {
    const { job } = task;
    const { nonzeros, randomStarts = usualStarts(job.components) } = job;
    const times = productWith(await task.covariance.full());
    const total = nonzeros === undefined ? totalCount(task, times, Math.min(randomStarts, SEARCH_STARTS)) : undefined;
    const sparsify = total ? keepInAll(task, total.count) : keepEach(nonzeros ?? []);
    const searched = nonzeros === undefined ? [] : [await searchedLoadings(task, nonzeros)];
    const { loadings, converged } = bestFactorFit(task, { times, sparsify }, randomStarts, searched);
    const root = whitening(loadings, times(loadings));
    if (!root) throw indistinct(job);
    return {
      loadings: sizedComponents(task, loadings, multiply(loadings, root), converged),
      chosen: { totalNonzeros: total?.count, randomStarts },
      tuning: total?.tuning,
    };
  },
});

/** The rotations among which the starts lie have about k^2 / 2 dimensions. */
function usualStarts(components: number): number {
  return Math.min(10 * components ** 2, 500);
}

function effort({ job, columns, components, isRefit }: Workload): Effort {
  const { nonzeros, totalNonzeros, randomStarts = usualStarts(components) } = job;
  const isSearched = !isRefit && (nonzeros ?? totalNonzeros) === undefined;
  const searchStarts = isSearched ? 30 + 7 * Math.min(randomStarts, SEARCH_STARTS) : 0;
  const perStart = components * (1 + components / 20) * (1e-3 + 5e-9 * columns ** 2);
  const fitting = (2 + randomStarts) * perStart;
  // At a count that does not suit the data, a start takes many more steps.
  const search = searchStarts * (perStart + 5e-8 * components * columns ** 2);
  const searchedStart = nonzeros === undefined ? 0 : 0.35 * components * (columns / 1000) ** 3;
  const fewerStarts = randomStarts > SEARCH_STARTS ? "lower --random-starts" : undefined;
  const remedy = search > fitting ? "give --total-nonzeros" : fewerStarts;
  return { seconds: fitting + search + searchedStart, remedy };
}

function productWith(matrix: Matrix): FactorSearch["times"] {
  return (loadings) =>
    support(loadings.data).length > DENSE * loadings.data.length
      ? multiply(matrix, loadings)
      : sparseProduct((index) => matrix.row(index), loadings);
}

/** The job's total, or else the one with the best BIC. */
function totalCount(task: Task, times: FactorSearch["times"], randomStarts: number): CountChoice {
  const { components, totalNonzeros } = task.job;
  if (totalNonzeros !== undefined) return { count: totalNonzeros, tuning: [] };
  // A rotation alone brings k (k - 1) / 2 zeros.
  const most = task.covariance.size * components - (components * (components - 1)) / 2;
  const fits: { count: number; loadings: Matrix }[] = [];
  const { chosen, points } = closeIn([components, most], SEARCH_COUNTS, (count) => {
    // The fits on either side are starts too, so that a good pattern spreads along the grid.
    const above = fits.filter((fit) => fit.count < count).length;
    const neighbours = fits.slice(Math.max(above - 1, 0), above + 1);
    const starts = neighbours.some((fit) => Math.abs(fit.count - count) < NEAR * count) ? 0 : randomStarts;
    const search = { times, sparsify: keepInAll(task, count), patience: SEARCH_PATIENCE };
    const given = neighbours.map((fit) => fit.loadings);
    const { loadings, fitted } = bestFactorFit(task, search, starts, given);
    fits.splice(above, 0, { count, loadings });
    return bic(task, task.totalVariance - fitted, count);
  });
  return { count: chosen, tuning: [{ setting: "totalNonzeros", criterion: "BIC", points, chosen }] };
}
