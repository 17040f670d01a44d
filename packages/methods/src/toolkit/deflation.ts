import type { Job } from "@fedspca/core";
import { dot, type Matrix, multiply, symmetricPower, transposeMultiply } from "@fedspca/numerics";
import { type Covariance, quadraticForm } from "../covariance/covariance.ts";

export type DeflationKind = NonNullable<Job["deflation"]>;

/**
 * What is left of S after the loadings Z, given Y = S Z. The sites never hear of it. Regressing their scores out gives
 * S - Y (Z'Y)^-1 Y' (Mackey, 2008). Projecting orthonormal Z away gives S - Z Y' - (Y - Z Z'Y) Z'.
 */
export function deflatedBy(
  covariance: Covariance,
  loadings: Matrix,
  products: Matrix,
  kind: DeflationKind,
): Covariance {
  if (kind === "regression") return less(covariance, regressionsOn(loadings, products), products);
  const across = products.minus(multiply(loadings, quadraticForm(loadings, products)));
  return less(covariance, loadings.beside(across), products.beside(loadings));
}

/** Y (Z'Y)^+: each variable's coefficients on the scores of Z. */
export function regressionsOn(loadings: Matrix, products: Matrix): Matrix {
  return multiply(products, symmetricPower(quadraticForm(loadings, products), -1));
}

/** S - L R' */
function less(covariance: Covariance, left: Matrix, right: Matrix): Covariance {
  const diagonal = covariance.diagonal().map((value, index) => value - dot(left.row(index), right.row(index)));
  return {
    size: covariance.size,
    diagonal: () => diagonal,
    times: async (directions) =>
      (await covariance.times(directions)).accumulate(multiply(left, transposeMultiply(right, directions)), -1),
    full: async () => (await covariance.full()).minus(multiply(left, right.transpose())).symmetric(),
  };
}
