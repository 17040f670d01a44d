import { counted, FedspcaError, quoted } from "@fedspca/core";
import { cholesky, Matrix, range } from "@fedspca/numerics";
import type { PooledData } from "./problem.ts";

/** A variable counts as following from others if they leave less than this share of its variance. */
const DEPENDENT = 1e-9;

/** A variable without variance correlates with no other. */
export function correlationsOf(covariance: Matrix): Matrix {
  const deviations = covariance.diagonal().map(Math.sqrt);
  return covariance.map((value, i, j) => (i === j ? 1 : value / (deviations[i] * deviations[j]) || 0));
}

/** S with its Cholesky factor, for a method that cannot work on a singular one. */
export async function definiteCovariance(pooled: PooledData): Promise<{ matrix: Matrix; lower: Matrix }> {
  const { job, covariance, degrees, prepared, noisy } = pooled;
  const refusal = (cause: string): FedspcaError =>
    new FedspcaError("input", `job: method ${job.method} needs ${cause}.`);
  if (degrees < covariance.size) {
    const sizes = `${counted(prepared.rows, "row")} are too few for ${counted(covariance.size, "column")}`;
    throw refusal(`more rows than columns, and ${sizes}. Choose fewer with --columns or --most-variable`);
  }
  // A release's eigenvalues of zero are the work of its noise, not of the data.
  const matrix = (await covariance.full()).map((value, i, j) => value + (i === j && noisy ? noisy.noise[i] : 0));
  const factorOf = (size: number): Matrix | undefined => {
    const lower = cholesky(Matrix.from(size, size, (i, j) => matrix.get(i, j)));
    return lower?.diagonal().every((pivot, j) => pivot ** 2 > DEPENDENT * matrix.get(j, j)) ? lower : undefined;
  };
  const lower = factorOf(matrix.rows);
  if (lower) return { matrix, lower };
  const name = quoted(prepared.variables[range(matrix.rows).findIndex((last) => !factorOf(last + 1))]);
  const wayOut = job.preprocess === "clr" ? "That is always so after clr, so use --preprocess log" : "Leave it out";
  throw refusal(`columns of which none follows from the others, but ${name} follows from those before it. ${wayOut}`);
}
