import { gram, type Matrix, multiply, sum, symmetricPower, transposeMultiply } from "@fedspca/numerics";
import type { Method } from "../method.ts";
import { type Factors, factorBic, factorSolution, startingFactors } from "../toolkit/common-factors.ts";
import { closeIn } from "../toolkit/counts.ts";
import { keepEach, keepInAll, type Sparsify } from "../toolkit/factor-model.ts";
import { libraryMethod, type Stopping, type Task } from "../toolkit/library-method.ts";
import { definiteCovariance } from "../toolkit/whole-matrix.ts";

/** Counts in each pass of the search for the best BIC, and how roughly each is fitted. */
const SEARCH_COUNTS = 8;
const SEARCH: Stopping = { tolerance: 1e-6, maxRounds: 40 };

/** CC-MDFA: factor analysis with a given number of loadings (Adachi and Trendafilov, 2015). */
export const factor: Method<"factor"> = libraryMethod({
  name: "factor",
  question: "Sparse factor analysis, with each variable's own noise",
  settings: ["nonzeros", "totalNonzeros"],
  defaults: { tolerance: 1e-8, maxRounds: 1000 },
  wholeCovariance: true,
  maxColumns: 100,
  async solve(task) {
    const { components, nonzeros } = task.job;
    const { matrix, lower } = await definiteCovariance(task);
    const start = startingFactors(task, matrix);
    const bic = (count: number): number =>
      factorBic(task, matrix, alternate({ ...task, ...SEARCH, record() {} }, lower, start, keepInAll(task, count)));
    // A rotation alone brings k (k - 1) / 2 zeros.
    const most = matrix.rows * components - (components * (components - 1)) / 2;
    const search = (nonzeros ?? task.job.totalNonzeros) ? undefined : closeIn([components, most], SEARCH_COUNTS, bic);
    const totalNonzeros = search?.chosen ?? task.job.totalNonzeros;
    const fit = alternate(
      task,
      lower,
      start,
      totalNonzeros ? keepInAll(task, totalNonzeros) : keepEach(nonzeros ?? []),
    );
    return {
      ...factorSolution(task, matrix, fit, fit.converged),
      figures: { loss: fit.loss },
      chosen: { totalNonzeros },
      tuning: search && [{ setting: "totalNonzeros", criterion: "BIC", ...search }],
    };
  },
});

/**
 * Minimises |X - F A' - U diag(d)|^2 over uncorrelated unit scores F and U, and sparse A. With B = [A, diag(d)] and
 * S = L L', the best scores have the covariances L (L'B B'L)^(-1/2) L'B with the variables.
 */
function alternate(
  { tolerance, maxRounds, record }: Task,
  lower: Matrix,
  start: Factors,
  sparsify: Sparsify,
): Factors & { loss: number; converged: boolean } {
  const [upper, totalVariance] = [lower.transpose(), lower.dot(lower)];
  let fit = { ...start, loss: Infinity, converged: false };
  for (let step = 0; step < maxRounds && !fit.converged; step++) {
    const deviations = fit.noise.map(Math.sqrt);
    const common = transposeMultiply(fit.loadings, lower);
    const unique = lower.map((value, i) => value * deviations[i]);
    const turn = multiply(lower, multiply(symmetricPower(gram(common).accumulate(gram(unique)), -0.5), upper));
    const loadings = sparsify(multiply(turn, fit.loadings));
    const noise = fit.noise.map((variance, i) => variance * turn.get(i, i) ** 2);
    const loss = 1 - (loadings.dot(loadings) + sum(noise)) / totalVariance;
    record({ phase: "factor", objective: loss });
    fit = { ...fit, loadings, noise, loss, converged: fit.loss - loss < tolerance };
  }
  return fit;
}
