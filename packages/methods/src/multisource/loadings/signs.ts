import { dot, gram, Matrix, range, withPositiveLargest } from "@fedspca/numerics";
import { stableAxes } from "../estimator/scatter.ts";

/**
 * Turns each source's row towards the direction that the rows have most in common, whose largest entry is positive.
 * A row at right angles to it gets its own largest entry positive.
 */
export function alignSigns(loadings: Matrix): Matrix {
  const common = withPositiveLargest(stableAxes(gram(loadings)).column(0));
  return Matrix.fromRows(
    range(loadings.rows).map((source) => {
      const row = withPositiveLargest(loadings.row(source));
      return dot(row, common) < -1e-9 ? row.map((value) => 0 - value) : row;
    }),
  );
}
