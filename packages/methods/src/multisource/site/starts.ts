import {
  averageRanks,
  gram,
  largestMagnitude,
  Matrix,
  median,
  normalQuantile,
  qn,
  range,
  transposeMultiply,
} from "@fedspca/numerics";
import { correlationOf, stableAxes, TIE } from "../estimator/scatter.ts";
import { meanAndScatter, nearestRows, type Subset } from "./rows.ts";

const FALLBACK_LEVELS = [...range(10).map((step) => 0.5 + 0.05 * step), 0.9875];

/** The six starts of DetMCD (Hubert, Rousseeuw and Verdonck, 2012), each as the `size` rows that it finds most central. */
export function deterministicStarts(rows: Matrix, size: number): Subset[] {
  // Nearly all the work is on one variable at a time, so from here on each variable is a row.
  const standard = overSpreads(lessMedians(rows.transpose()));
  return initialScatters(standard).map((scatter) => {
    const axes = stableAxes(scatter);
    const sphered = transposeMultiply(axes.transpose(), overSpreads(transposeMultiply(axes, standard)));
    return nearestRows(squaredLengths(lessMedians(sphered)), size);
  });
}

function eachVariable(variables: Matrix): Float64Array[] {
  return range(variables.rows).map((j) => variables.row(j));
}

/** One for each observation. */
function squaredLengths(variables: Matrix): Float64Array {
  const squares = new Float64Array(variables.columns);
  for (const values of eachVariable(variables))
    for (let i = 0; i < squares.length; i++) squares[i] += values[i] * values[i];
  return squares;
}

/** In place. */
function lessMedians(variables: Matrix): Matrix {
  for (const values of eachVariable(variables)) {
    const center = median(values);
    for (let i = 0; i < values.length; i++) values[i] -= center;
  }
  return variables;
}

function initialScatters(variables: Matrix): Matrix[] {
  const standard = variables.transpose();
  const { rows } = standard;
  const correlations = (values: Matrix): Matrix => correlationOf(meanAndScatter(values).scatter);
  const columns = eachVariable(variables);
  const ranks = Matrix.fromColumns(columns.map((column) => averageRanks(column, TIE)));
  // A mean rank is a multiple of a half.
  const normalScores = range(2 * rows + 1).map((twice) => normalQuantile((twice / 2 - 1 / 3) / (rows + 1 / 3), 0, 1));
  const squares = squaredLengths(variables);
  const lengths = squares.map((square) => (square > TIE ** 2 ? Math.sqrt(square) : 1));
  return [
    correlations(standard.map(Math.tanh)),
    correlations(ranks.copy()),
    correlations(ranks.map((rank) => normalScores[2 * rank])),
    gram(standard.map((value, row) => value / lengths[row])),
    meanAndScatter(standard.selectRows(nearestRows(squares, Math.ceil(rows / 2)))).scatter,
    pairwiseScatter(columns),
  ];
}

/** Gnanadesikan and Kettenring's (Qn(x + y)^2 - Qn(x - y)^2) / 4, with a unit diagonal. */
function pairwiseScatter(columns: readonly Float64Array[]): Matrix {
  const scatter = Matrix.identity(columns.length);
  const combined = new Float64Array(columns[0].length);
  const spreadOf = (left: Float64Array, right: Float64Array, sign: number): number => {
    for (let row = 0; row < combined.length; row++) combined[row] = left[row] + sign * right[row];
    return qn(combined);
  };
  for (const [j, left] of columns.entries()) {
    for (let k = 0; k < j; k++) {
      scatter.set(j, k, (spreadOf(left, columns[k], 1) ** 2 - spreadOf(left, columns[k], -1) ** 2) / 4);
      scatter.set(k, j, scatter.get(j, k));
    }
  }
  return scatter;
}

/** Each variable over its Qn, in place. One that is only rounding error beside the others becomes zero. */
function overSpreads(variables: Matrix): Matrix {
  const squares = squaredLengths(variables);
  const noise = TIE * Math.sqrt(median(squares) || largestMagnitude(squares));
  for (const values of eachVariable(variables)) {
    const spread = spreadAbove(values, noise);
    for (let i = 0; i < values.length; i++) values[i] /= spread;
  }
  return variables;
}

/** Qn; or, when ties make it vanish, the first quantile of the absolute deviations that does not. */
function spreadAbove(column: Float64Array, noise: number): number {
  const spread = qn(column);
  if (spread > noise) return spread;
  const center = median(column);
  const deviations = column.map((value) => Math.abs(value - center)).sort();
  for (const level of FALLBACK_LEVELS) {
    const position = level * (deviations.length - 1);
    const [below, above] = [deviations[Math.floor(position)], deviations[Math.ceil(position)]];
    const quantile = below + (position % 1) * (above - below);
    if (quantile > noise) return quantile / normalQuantile((1 + level) / 2, 0, 1);
  }
  return deviations[deviations.length - 1] > noise ? 1 : Number.POSITIVE_INFINITY;
}
