import type { Job } from "@fedspca/core";
import { counted, FedspcaError, valueFor } from "@fedspca/core";
import {
  fromEigen,
  Matrix,
  multiply,
  norm,
  orthonormalBasis,
  RANK_TOLERANCE,
  range,
  seededRandom,
  symmetricEigen,
  topIndices,
  varimax,
} from "@fedspca/numerics";
import { quadraticForm } from "../covariance/covariance.ts";
import { bestIndex, sizedLoadings } from "./counts.ts";
import type { Task } from "./library-method.ts";
import { indistinct, type Loading } from "./problem.ts";

// What several methods share: X is about F A', with uncorrelated unit scores F and sparse, sized loadings A.

/** The typical angle, in radians, by which a good fit is turned to give a new start. */
const TURN = 0.3;

/** Makes a matrix of loadings sparse. */
export type Sparsify = (loadings: Matrix) => Matrix;

interface FactorFit {
  readonly loadings: Matrix;
  /** |A|^2: the variance that the model fits. */
  readonly fitted: number;
  readonly converged: boolean;
}

/** Keeps the largest entries of each column. */
export function keepEach(nonzeros: NonNullable<Job["nonzeros"]>): Sparsify {
  return (loadings) => {
    const kept = new Matrix(loadings.rows, loadings.columns);
    for (const [j, column] of loadings.allColumns().entries()) {
      for (const i of topIndices(column.map(Math.abs), valueFor(nonzeros, j))) kept.set(i, j, column[i]);
    }
    return kept;
  };
}

/** Keeps the largest entries of the whole matrix, but one at least in each column. */
export function keepInAll({ covariance: { size }, job: { components } }: Task, total: number): Sparsify {
  if (total < components || total > size * components) {
    const cause = `totalNonzeros is ${total} for ${counted(components, "component")} of ${counted(size, "variable")}`;
    throw new FedspcaError("input", `job: ${cause}. Give a value from ${components} to ${size * components}.`);
  }
  return (loadings) => {
    const sizes = loadings.copy();
    for (let index = 0; index < sizes.data.length; index++) sizes.data[index] = Math.abs(sizes.data[index]);
    let entries = topIndices(sizes.data, total);
    if (!range(components).every((j) => entries.some((index) => index % components === j))) {
      for (const j of range(components)) sizes.set(bestIndex(sizes.column(j)), j, Infinity);
      entries = topIndices(sizes.data, total);
    }
    const kept = new Matrix(size, components);
    for (const index of entries) kept.data[index] = loadings.data[index];
    return kept;
  };
}

/** M = (A'S A)^(-1/2), given S A: the scores are X A M. Undefined when the columns of A are not distinct. */
export function whitening(loadings: Matrix, product: Matrix): Matrix | undefined {
  const { values, vectors } = symmetricEigen(quadraticForm(loadings, product));
  if (!(values[values.length - 1] > RANK_TOLERANCE * values[0])) return undefined;
  return fromEigen({ vectors, values: values.map((value) => value ** -0.5) });
}

export interface FactorSearch {
  /** S A */
  times(loadings: Matrix): Matrix;
  readonly sparsify: Sparsify;
  /** A start is given up once it would need more steps than this, at its present pace, to reach the best fit so far. */
  readonly patience?: number;
}

/**
 * Alternates the best scores for A with the best sparse A for those scores. Undefined if the components merge,
 * or if it is too far behind the variance that a `rival` fits.
 */
function alternate(task: Task, search: FactorSearch, start: Matrix, rival: number = 0): FactorFit | undefined {
  const { times, sparsify, patience } = search;
  let fit = { loadings: start, fitted: -Infinity, converged: false };
  for (let step = 0; ; step++) {
    const product = times(fit.loadings);
    const root = whitening(fit.loadings, product);
    if (!root) return undefined;
    if (fit.converged || step === task.maxRounds) return fit;
    const loadings = sparsify(multiply(product, root));
    const fitted = loadings.dot(loadings);
    const gain = fitted - fit.fitted;
    if (patience && fitted + patience * gain < rival) return undefined;
    fit = { loadings, fitted, converged: gain <= task.tolerance * task.totalVariance };
  }
}

/**
 * Local optima abound, so it keeps the best of many starts: those given, the PCA loadings, their varimax rotation, and
 * random ones. Half of these are rotations of the PCA loadings; the others turn the best fit so far a little.
 */
export function bestFactorFit(task: Task, search: FactorSearch, randomStarts: number, given: Matrix[] = []): FactorFit {
  const { components, seed } = task.job;
  const principal = sizedLoadings(task.pca);
  const random = seededRandom(seed);
  let best: FactorFit | undefined;
  const starts = function* (): Generator<Matrix> {
    yield* [...given, principal, varimax(principal)];
    // One component has no rotations.
    for (let start = 0; start < randomStarts && components > 1; start++) {
      const turn = random.normalMatrix(components, components);
      if (!best || start < randomStarts / 2) yield multiply(principal, orthonormalBasis(turn));
      else yield multiply(best.loadings, orthonormalBasis(Matrix.identity(components).plus(turn, TURN)));
    }
  };
  for (const start of starts()) {
    const fit = alternate(task, search, start, best?.fitted);
    if (fit && (!best || bestIndex([best.fitted, fit.fitted]) === 1)) best = fit;
  }
  if (!best) throw indistinct(task.job);
  return best;
}

/** The components from largest to smallest, except that one with a count or penalty of its own keeps its place. */
export function componentOrder({ nonzeros, lambda }: Job, loadings: Matrix): number[] {
  const sizes = loadings.allColumns().map(norm);
  const settingOf = (j: number): number => valueFor(nonzeros ?? lambda ?? 0, j);
  return range(sizes.length).map((place) => {
    const next = bestIndex(sizes.map((size, j) => (settingOf(j) === settingOf(place) ? size : -Infinity)));
    sizes[next] = -Infinity;
    return next;
  });
}

/** Loadings A as the model holds them: in order, each with its size and the weights that give its factor's scores. */
export function sizedComponents(task: Task, loadings: Matrix, weights: Matrix, converged: boolean): Loading[] {
  return componentOrder(task.job, loadings).map((j) => {
    const vector = loadings.column(j);
    const figures = { size: norm(vector), fittedShare: norm(vector) ** 2 / task.totalVariance };
    return { vector, scoreWeights: weights.column(j), converged, figures };
  });
}
