import { Matrix } from "@fedspca/numerics";
import { Matrix as LibraryMatrix, SingularValueDecomposition } from "ml-matrix";

/** U V' of the thin SVD. `polarFactor` squares the condition number, which S B of unscaled columns cannot afford. */
export function procrustes(matrix: Matrix): Matrix {
  const svd = new SingularValueDecomposition(LibraryMatrix.from1DArray(matrix.rows, matrix.columns, matrix.data));
  return Matrix.fromRows(svd.leftSingularVectors.mmul(svd.rightSingularVectors.transpose()).to2DArray());
}
