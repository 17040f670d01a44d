import type { Job } from "@fedspca/core";
import { FedspcaError, valueFor } from "@fedspca/core";
import { dot, type Matrix, range, support } from "@fedspca/numerics";
import type { Eigenpairs } from "../covariance/eigenpairs.ts";
import { type CountChoice, countByBic, sizedLoadings } from "./counts.ts";
import type { Task } from "./library-method.ts";
import type { Solution } from "./problem.ts";
import { capsOf } from "./signal.ts";

/** For the methods whose components all use one set of variables. */
export function checkSharedCount({ method, nonzeros, components }: Job): void {
  if (nonzeros === undefined) return;
  const least = components === "auto" ? 1 : Math.ceil(components);
  const counts = new Set([nonzeros].flat());
  if (counts.size === 1 && valueFor(nonzeros, 0) >= least) return;
  throw new FedspcaError(
    "input",
    `job: with method ${method}, nonzeros is the number of variables that all components share. ` +
      `Give one value, of at least ${least}.`,
  );
}

export function rowSquares(matrix: Matrix): Float64Array {
  return Float64Array.from(range(matrix.rows), (row) => dot(matrix.row(row), matrix.row(row)));
}

export async function sharedCount(task: Task): Promise<CountChoice> {
  const { nonzeros, components } = task.job;
  if (nonzeros !== undefined) return { count: valueFor(nonzeros, 0), tuning: [] };
  const most = new Set((await capsOf(task, components)).flatMap(({ loading }) => support(loading))).size;
  const gains = rowSquares(sizedLoadings(task.pca));
  const candidates = { gains, variance: task.totalVariance, loadingsEach: components, fewest: components, most };
  return countByBic(task, candidates, { setting: "nonzeros" });
}

export function sharedSolution({ vectors, converged }: Eigenpairs, { count, tuning }: CountChoice): Solution {
  const loadings = vectors.allColumns().map((vector) => ({ vector, converged }));
  return { loadings, tuning, chosen: { nonzeros: count } };
}
