import { addScaled, dot, Matrix, multiply, transposeMultiply } from "@fedspca/numerics";
import type { Covariance } from "../covariance/covariance.ts";

/** What is left of S after the unit loading z, given y = S z. The sites never hear of it. */
export type Deflation = (covariance: Covariance, loading: Float64Array, product: Float64Array) => Covariance;

/** S - y y' / (z'y): the covariance once the component's score is regressed out (Mackey, 2008). */
export const schurDeflation: Deflation = (covariance, loading, product) => {
  const variance = dot(loading, product);
  const column = Matrix.column(product);
  return less(covariance, column.scaled(variance > 0 ? 1 / variance : 0), column);
};

/** (I - z z') S (I - z z') = S - z y' - (y - (z'y) z) z' */
export const projectionDeflation: Deflation = (covariance, loading, product) => {
  const across = addScaled(product.slice(), loading, -dot(loading, product));
  return less(covariance, Matrix.fromColumns([loading, across]), Matrix.fromColumns([product, loading]));
};

/** S - L R' */
function less(covariance: Covariance, left: Matrix, right: Matrix): Covariance {
  const diagonal = covariance.diagonal().map((value, index) => value - dot(left.row(index), right.row(index)));
  return {
    size: covariance.size,
    diagonal: () => diagonal,
    times: async (directions) =>
      (await covariance.times(directions)).minus(multiply(left, transposeMultiply(right, directions))),
    full: async () => (await covariance.full()).minus(multiply(left, right.transpose())).symmetric(),
  };
}
