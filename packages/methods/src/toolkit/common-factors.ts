import { counted, FedspcaError, quotedList } from "@fedspca/core";
import {
  cholesky,
  choleskyInverse,
  dot,
  logDeterminant,
  Matrix,
  multiply,
  range,
  sum,
  support,
  transposeMultiply,
  varimax,
  withPositiveLargest,
} from "@fedspca/numerics";
import { sizedLoadings } from "./counts.ts";
import { componentOrder, sizedComponents } from "./factor-model.ts";
import type { Task } from "./library-method.ts";
import { effectiveDegrees } from "./noise-floor.ts";
import { indistinct, type Solution } from "./problem.ts";
import { rowSquares } from "./shared-support.ts";

/** The least share of a variable's variance that is its own noise, as in R's factanal. */
export const LEAST_NOISE = 0.005;

/** Factor analysis: the covariance is about C = A Phi A' + diag(psi) (Adachi, 2020, chapter 22). */
export interface Factors {
  readonly loadings: Matrix;
  /** Absent where the factors are uncorrelated. */
  readonly correlations?: Matrix;
  readonly noise: Float64Array;
}

/** The varimax rotation of the principal components of S, given as sized loadings. What they leave is noise. */
export function startingFactors(task: Task, matrix: Matrix, principal: Matrix = sizedLoadings(task.pca)): Factors {
  const { method, components } = task.job;
  if (components >= matrix.rows) {
    const cause = `method ${method} needs more variables than factors, and there are ${counted(matrix.rows, "variable")}`;
    throw new FedspcaError("input", `job: ${cause}. Ask for fewer components, or analyse more columns.`);
  }
  const shared = rowSquares(principal);
  return {
    loadings: varimax(principal),
    noise: matrix.diagonal().map((variance, i) => Math.max(variance - shared[i], LEAST_NOISE * variance)),
  };
}

/** What the rows say of the factors, under the model. */
export interface Posterior {
  /** H = C^-1 A Phi, which turns a row into its expected factors. */
  readonly weights: Matrix;
  /** B = S H: the covariances of the variables with the factors. */
  readonly withVariables: Matrix;
  /** Q: the factors' second moments. */
  readonly moments: Matrix;
  /** ln det C + trace(C^-1 S) */
  readonly misfit: number;
}

/** By Woodbury's identity, with W = (Phi^-1 + A' diag(1 / psi) A)^-1, so that nothing of the size of S is inverted. */
export function posterior(task: Task, matrix: Matrix, { loadings, correlations, noise }: Factors): Posterior {
  const weighted = loadings.map((loading, i) => loading / noise[i]);
  const prior = cholesky(correlations ?? Matrix.identity(loadings.columns));
  const precision = prior && cholesky(choleskyInverse(prior).plus(transposeMultiply(loadings, weighted)));
  if (!prior || !precision) throw indistinct(task.job);
  const spread = choleskyInverse(precision);
  const weights = multiply(weighted, spread);
  const withVariables = multiply(matrix, weights);
  const ofVariables = noise.map(
    (own, i) => Math.log(own) + (matrix.get(i, i) - dot(loadings.row(i), withVariables.row(i))) / own,
  );
  return {
    weights,
    withVariables,
    moments: spread.plus(transposeMultiply(weights, withVariables)).symmetric(),
    misfit: sum(ofVariables) + logDeterminant(prior) + logDeterminant(precision),
  };
}

function parameterCount({ loadings, correlations, noise }: Factors): number {
  return support(loadings.data).length + noise.length + sum(range(correlations?.rows ?? 0));
}

/** n misfit + parameters ln n */
export function factorBic(task: Task, matrix: Matrix, factors: Factors): number {
  const rows = effectiveDegrees(task) + 1;
  return rows * posterior(task, matrix, factors).misfit + parameterCount(factors) * Math.log(rows);
}

/** The factors as the model holds them. The correlations follow the order and the signs that the components get. */
export function factorSolution(task: Task, matrix: Matrix, factors: Factors, converged: boolean): Solution {
  const { loadings, correlations, noise } = factors;
  warnOfDoubts(task, matrix, factors);
  const order = componentOrder(task.job, loadings);
  const signs = loadings.allColumns().map((column) => Math.sign(dot(column, withPositiveLargest(column))));
  const signed = correlations?.map((value, i, j) => value * signs[i] * signs[j] + 0);
  return {
    loadings: sizedComponents(task, loadings, posterior(task, matrix, factors).weights, converged),
    particulars: () => ({
      noiseVariances: Array.from(noise),
      ...(signed && { factorCorrelations: signed.selectRows(order).selectColumns(order).toArrays() }),
    }),
  };
}

function warnOfDoubts({ prepared: { variables }, warn }: Task, matrix: Matrix, factors: Factors): void {
  const noiseless = variables.filter((_, i) => factors.noise[i] <= 1.01 * LEAST_NOISE * matrix.get(i, i));
  if (noiseless.length > 0) {
    warn(
      `The model leaves almost no noise in ${quotedList(noiseless)} (a Heywood case). Either there are too many factors, ` +
        "or such a variable nearly repeats others. Ask for fewer components, or leave one of those variables out.",
    );
  }
  const [parameters, moments] = [parameterCount(factors), sum(range(variables.length + 1))];
  if (parameters > moments) {
    warn(
      `The model has ${parameters} parameters for ${moments} variances and covariances, so other loadings would fit as ` +
        "well. Ask for fewer components, or more sparsity.",
    );
  }
}
