import { Matrix } from "./matrix.ts";
import { gram, multiply } from "./products.ts";
import { diagonaliseInPlace, type Tridiagonal, tridiagonalInPlace } from "./tridiagonal.ts";
import { range, signOfLargest } from "./vectors.ts";

export interface Eigen {
  /** Descending. */
  readonly values: Float64Array;
  /** One unit column for each value, with its largest entry positive. */
  readonly vectors: Matrix;
}

/** Eigenvalues below this share of the largest count as zero. */
export const RANK_TOLERANCE = 1e-12;

export function symmetricEigen(matrix: Matrix): Eigen {
  const size = matrix.rows;
  const reduced = reduce(matrix);
  const axes = Matrix.identity(size);
  reduced.reflect(axes, true);
  diagonaliseInPlace(reduced, (first, cosine, sine) => turnRows(axes, first, cosine, sine));
  const order = descending(reduced.diagonal);
  return {
    values: reduced.diagonal.map((_, place) => reduced.diagonal[order[place]]),
    vectors: asColumns(axes, order),
  };
}

/** All the eigenvalues, and the means to have the vectors of the first few. */
export interface Spectrum extends Pick<Eigen, "values"> {
  leading(count: number): Matrix;
}

/** For about a quarter of the work of `symmetricEigen`, where few vectors are wanted, or none. */
export function symmetricSpectrum(matrix: Matrix): Spectrum {
  const reduced = reduce(matrix);
  const [firsts, cosines, sines]: number[][] = [[], [], []];
  diagonaliseInPlace(reduced, (first, cosine, sine) => {
    firsts.push(first);
    cosines.push(cosine);
    sines.push(sine);
  });
  const order = descending(reduced.diagonal);
  return {
    values: reduced.diagonal.map((_, place) => reduced.diagonal[order[place]]),
    leading(count) {
      const turned = new Matrix(matrix.rows, count);
      for (let place = 0; place < count; place++) turned.set(order[place], place, 1);
      for (let at = firsts.length - 1; at >= 0; at--) turnRows(turned, firsts[at], cosines[at], -sines[at]);
      const axes = turned.transpose();
      reduced.reflect(axes, false);
      return asColumns(axes, range(count));
    },
  };
}

function reduce(matrix: Matrix): Tridiagonal {
  if (!Number.isFinite(matrix.largestMagnitude())) throw new RangeError("Cannot decompose a matrix that is not finite");
  return tridiagonalInPlace(matrix.symmetric());
}

function turnRows({ columns, data }: Matrix, first: number, cosine: number, sine: number): void {
  for (let at = first * columns, end = at + columns; at < end; at++) {
    const upper = data[at];
    const lower = data[at + columns];
    data[at] = cosine * upper - sine * lower;
    data[at + columns] = sine * upper + cosine * lower;
  }
}

/** These rows, each with its largest entry positive. Adding 0 turns -0 into 0. */
function asColumns(axes: Matrix, order: readonly number[]): Matrix {
  const vectors = new Matrix(axes.columns, order.length);
  for (const [place, index] of order.entries()) {
    const axis = axes.row(index);
    const sign = signOfLargest(axis);
    for (let i = 0; i < axis.length; i++) vectors.set(i, place, sign * axis[i] + 0);
  }
  return vectors;
}

/** The first pass, a selection sort, only puts equal values in the order in which every release has had them. */
function descending(values: Float64Array): number[] {
  const order = range(values.length);
  for (let place = 0; place < order.length; place++) {
    let least = place;
    for (let at = place + 1; at < order.length; at++) if (values[order[at]] < values[order[least]]) least = at;
    [order[place], order[least]] = [order[least], order[place]];
  }
  return order.sort((left, right) => values[right] - values[left]);
}

/** Q diag(values) Q' */
export function fromEigen({ values, vectors }: Eigen): Matrix {
  const stretched = vectors.map((entry, _, column) => entry * values[column]);
  return multiply(stretched, vectors.transpose());
}

/** A positive semidefinite matrix to a power, on its range alone: -1 gives the pseudo-inverse. */
export function symmetricPower(matrix: Matrix, power: number): Matrix {
  const { values, vectors } = symmetricEigen(matrix);
  const floor = RANK_TOLERANCE * Math.max(values[0], 0);
  return fromEigen({ vectors, values: values.map((value) => (value > floor ? value ** power : 0)) });
}

/** The nearest matrix with orthonormal columns, M (M'M)^(-1/2). */
export function polarFactor(matrix: Matrix): Matrix {
  return multiply(matrix, symmetricPower(gram(matrix), -0.5));
}
