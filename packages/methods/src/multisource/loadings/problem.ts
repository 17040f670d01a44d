import {
  addScaled,
  Matrix,
  multiply,
  norm,
  normalized,
  projectAway,
  sum,
  sumOfMagnitudes,
  symmetricEigen,
  topIndices,
} from "@fedspca/numerics";
import { bestIndex } from "../../toolkit/counts.ts";
import { sandwich } from "../estimator/scatter.ts";
import { alignSigns } from "./signs.ts";

export interface Penalty {
  readonly eta: number;
  /** The share of eta that falls on single entries; the rest falls on a variable in all sources at once. */
  readonly gamma: number;
}

/** One source's matrix, within the complement of its earlier loadings. */
export interface Remainder {
  /** Descending. */
  readonly values: Float64Array;
  /** One eigenvector in each row. */
  readonly axes: Matrix;
  /** The earlier loadings, as columns. */
  readonly earlier: Matrix;
}

/** The search for one component. Its loadings are a matrix with one unit row for each source. */
export interface Problem {
  readonly matrices: readonly Matrix[];
  readonly remainders: readonly Remainder[];
  readonly correlation: boolean;
}

export function problemOf(matrices: readonly Matrix[], earlier: readonly Matrix[], correlation: boolean): Problem {
  const remainders = matrices.map((matrix, source): Remainder => {
    const basis = Matrix.fromColumns(
      earlier.map((loadings) => loadings.row(source)),
      matrix.rows,
    );
    const span = basis.columns === 0 ? new Matrix(matrix.rows, matrix.rows) : multiply(basis, basis.transpose());
    // The shift sends the earlier loadings to the end of the spectrum, even when the matrix is singular.
    const { values, vectors } = symmetricEigen(
      sandwich(Matrix.identity(matrix.rows).minus(span), matrix).accumulate(span, -matrix.trace()),
    );
    const left = matrix.rows - basis.columns;
    return { values: values.slice(0, left), axes: vectors.transpose().rowRange(0, left), earlier: basis };
  });
  return { matrices, remainders, correlation };
}

/** The mean over the sources of the largest variance that is left. */
export function leadingVariance({ remainders }: Problem): number {
  return sum(remainders.map(({ values }) => values[0])) / remainders.length;
}

/** v'Cv for each source. */
export function variancesOf({ matrices }: Problem, loadings: Matrix): number[] {
  return matrices.map(({ rows: size, data }, source) => {
    const row = loadings.row(source);
    let total = 0;
    for (let i = 0; i < size; i++) for (let j = 0; j < size; j++) total += row[i] * data[i * size + j] * row[j];
    return total;
  });
}

/** Equation 2 of the paper. */
export function objectiveOf(problem: Problem, loadings: Matrix, { eta, gamma }: Penalty): number {
  const groups = Math.sqrt(loadings.rows) * sum(loadings.allColumns().map(norm));
  return eta * (gamma * sumOfMagnitudes(loadings.data) + (1 - gamma) * groups) - sum(variancesOf(problem, loadings));
}

/** The solution without a penalty. */
export function plainLoadings({ remainders }: Problem): Matrix {
  return Matrix.fromRows(remainders.map(({ axes }) => axes.row(0)));
}

/** For each source, the one variable that a very large penalty leaves in component k: the k-th most important. */
export function lastVariables(problem: Problem, gamma: number): number[] {
  const { matrices, remainders, correlation } = problem;
  const rank = remainders[0].earlier.columns;
  const ranked = (importance: Float64Array): number => {
    const before = new Set(topIndices(importance, rank));
    return bestIndex(importance.map((value, j) => (before.has(j) ? -1 : value)));
  };
  if (gamma === 1 && !correlation) return matrices.map((matrix) => ranked(matrix.diagonal()));
  const total = new Float64Array(matrices[0].rows);
  // Correlations have no largest variance, so the eigenvectors decide, with their signs made to agree.
  const leading = correlation ? alignSigns(plainLoadings(problem)) : undefined;
  for (const [source, matrix] of matrices.entries()) {
    if (leading) addScaled(total, leading.row(source), Math.sqrt(Math.max(remainders[source].values[0], 0)));
    else addScaled(total, matrix.diagonal(), 1);
  }
  const variable = leading ? bestIndex(total.map(Math.abs)) : ranked(total);
  return matrices.map(() => variable);
}

/** Halfway between the two extremes, no sparsity and full sparsity. */
export function startOf(problem: Problem, gamma: number): Matrix {
  const variables = lastVariables(problem, gamma);
  return Matrix.fromRows(
    problem.remainders.map(({ axes, earlier }, source) => {
      const between = axes.row(0).slice();
      between[variables[source]] += between[variables[source]] < 0 ? -1 : 1;
      return normalized(projectAway(Matrix.column(between), earlier).data);
    }),
  );
}
