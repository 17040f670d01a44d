import { valueFor } from "@fedspca/core";
import { Matrix } from "@fedspca/numerics";
import type { Covariance } from "../covariance/covariance.ts";
import { deflatedBy } from "./deflation.ts";
import type { Task } from "./library-method.ts";
import { bestWithCount } from "./starts.ts";

/** A further start for a method that fits all components together: each one's best variables in turn, at its own size. */
export async function searchedLoadings(task: Task, nonzeros: number | readonly number[]): Promise<Matrix> {
  const loadings = task.pca.vectors.copy();
  let covariance: Covariance = task.covariance;
  for (let component = 0; component < loadings.columns; component++) {
    const found = await bestWithCount({ pooled: task, covariance, hints: task.hints }, valueFor(nonzeros, component));
    if (!found) break;
    const loading = Matrix.column(found.loading);
    loadings.setColumn(component, loading.scaled(Math.sqrt(found.variance)).data);
    covariance = deflatedBy(covariance, loading, Matrix.column(found.product), "regression");
  }
  return loadings;
}
