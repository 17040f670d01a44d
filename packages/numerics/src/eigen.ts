import { EigenvalueDecomposition, Matrix as LibraryMatrix } from "ml-matrix";
import { Matrix } from "./matrix.ts";
import { gram, multiply } from "./products.ts";
import { range, withPositiveLargest } from "./vectors.ts";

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
  if (size === 0) return { values: new Float64Array(0), vectors: matrix };
  // The library's iteration never ends on such a value.
  if (!matrix.data.every(Number.isFinite)) throw new RangeError("Cannot decompose a matrix that is not finite");
  const decomposition = new EigenvalueDecomposition(LibraryMatrix.from1DArray(size, size, matrix.symmetric().data), {
    assumeSymmetric: true,
  });
  const { realEigenvalues, eigenvectorMatrix } = decomposition;
  const order = range(size).sort((left, right) => realEigenvalues[right] - realEigenvalues[left]);
  return {
    values: Float64Array.from(order, (index) => realEigenvalues[index]),
    vectors: Matrix.fromColumns(
      order.map((index) => withPositiveLargest(Float64Array.from(eigenvectorMatrix.getColumn(index)))),
    ),
  };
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
