import type { Component } from "@fedspca/core";
import { FedspcaError } from "@fedspca/core";
import {
  chiSquareQuantile,
  dot,
  gram,
  Matrix,
  multiply,
  newDirection,
  norm,
  normalized,
  projectAway,
  RANK_TOLERANCE,
  range,
  seededRandom,
  sum,
  support,
  symmetricPower,
  transposeMultiply,
  withPositiveLargest,
} from "@fedspca/numerics";
import { quadraticForm } from "../covariance/covariance.ts";
import type { Fit } from "../method.ts";
import type { Loading, Problem } from "./problem.ts";

/** A clean Gaussian row stays within each cut-off with this probability. */
export const CUTOFF_LEVEL = 0.975;

/** Gram-Schmidt on the loadings, in order. A loading within the span of earlier ones gives a column of zeros. */
export function spanBasis(loadings: readonly Float64Array[]): Matrix {
  const basis: Float64Array[] = [];
  for (const loading of loadings) basis.push(newDirection(basis, loading) ?? new Float64Array(loading.length));
  return Matrix.fromColumns(basis);
}

/** P (P'P)^+, which turns a scaled row into its scores whether or not the loadings P are orthogonal. */
export function scoringMatrix(loadings: Matrix): Matrix {
  return multiply(loadings, symmetricPower(gram(loadings), -1));
}

/** The loadings as the model holds them. */
export function unitLoadings(loadings: readonly Loading[]): Float64Array[] {
  return loadings.map(({ vector }, index) => {
    // A loading that an extended model keeps must keep its bits.
    if (Math.abs(norm(vector) - 1) < 1e-14) return withPositiveLargest(vector);
    if (norm(vector) > 0) return withPositiveLargest(normalized(vector));
    throw new FedspcaError("input", `Component ${index + 1} is empty. Ask for less sparsity, or fewer components.`);
  });
}

export interface Description extends Pick<Fit, "components" | "outlierRule"> {
  /** W'S W for the unit loadings W. */
  readonly scoreProducts: Matrix;
}

/** The variance of each score once the earlier ones are regressed out (Zou, Hastie and Tibshirani, 2006). */
function adjustedVariances(scoreProducts: Matrix): number[] {
  let left = scoreProducts;
  return range(left.rows).map((k) => {
    const [pivot, column] = [left.get(k, k), left.column(k)];
    if (!(pivot > RANK_TOLERANCE * scoreProducts.get(k, k))) return 0;
    left = left.map((value, i, j) => value - (column[i] * column[j]) / pivot);
    return pivot;
  });
}

/** The model's components and its outlier rule, in one round. */
export async function describeLoadings(problem: Problem, loadings: readonly Loading[]): Promise<Description> {
  const vectors = unitLoadings(loadings);
  const basis = spanBasis(vectors);
  const probes = residualProbes(problem, basis);
  const product = await problem.covariance.times(basis.beside(probes));
  const within = quadraticForm(basis, product.selectColumns(range(basis.columns)));
  const onProbes = projectAway(product.selectColumns(range(probes.columns).map((j) => j + basis.columns)), basis);

  const coordinates = transposeMultiply(basis, scoringMatrix(Matrix.fromColumns(vectors)));
  const lengths = transposeMultiply(basis, Matrix.fromColumns(vectors));
  const scoreProducts = quadraticForm(lengths, multiply(within, lengths));
  const adjusted = adjustedVariances(scoreProducts);
  return {
    scoreProducts,
    components: loadings.map(({ vector, scoreWeights, converged, figures, axisFactors }, index): Component => {
      const sign = Math.sign(dot(vector, vectors[index]));
      return {
        loadings: Array.from(vectors[index]),
        nonzeros: support(vector).length,
        explainedShare: within.get(index, index) / problem.totalVariance,
        converged,
        figures: { adjustedShare: adjusted[index] / problem.totalVariance, ...figures },
        ...(scoreWeights && { scoreWeights: Array.from(scoreWeights, (weight) => sign * weight + 0) }),
        ...(axisFactors && {
          axisFactors: axisFactors.with(
            0,
            axisFactors[0].map((entry) => sign * entry + 0),
          ),
        }),
      };
    }),
    outlierRule: {
      scoreCovariance: quadraticForm(coordinates, multiply(within, coordinates)).toArrays(),
      scoreCutoff: Math.sqrt(chiSquareQuantile(CUTOFF_LEVEL, vectors.length)),
      orthogonalCutoff: orthogonalCutoff(
        problem.totalVariance - sum(within.diagonal()),
        onProbes.dot(onProbes),
        problem.totalVariance,
      ),
    },
  };
}

/**
 * Directions Z for which |R Z|^2 is trace(R^2): exactly for a few columns, and else by Hutchinson's estimate. Very wide
 * data gets fewer, to keep the message small.
 */
function residualProbes({ covariance: { size }, job }: Problem, basis: Matrix): Matrix {
  const count = Math.max(4, Math.min(32, Math.floor(200_000 / size)));
  const { uniform } = seededRandom(job.seed + 1);
  const signs = (): number => (uniform() < 0.5 ? -1 : 1) / Math.sqrt(count);
  return projectAway(size <= count ? Matrix.identity(size) : Matrix.from(size, count, signs), basis);
}

/**
 * The squared orthogonal distance is about g chi^2(h), with g = trace(R^2) / trace(R) and h = trace(R) / g for the
 * residual covariance R (Box, 1954). The floor keeps rounding error from being flagged when nothing is left over.
 */
export function orthogonalCutoff(trace: number, traceOfSquare: number, totalVariance: number): number {
  const floor = 1e-12 * totalVariance;
  if (!(trace > floor && traceOfSquare > 0)) return Math.sqrt(floor);
  const unit = Math.min(traceOfSquare / trace, trace);
  return Math.sqrt(unit * chiSquareQuantile(CUTOFF_LEVEL, trace / unit));
}
