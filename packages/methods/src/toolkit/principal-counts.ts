import { sum } from "@fedspca/numerics";
import { type CountChoice, componentCount, sizedLoadings } from "./counts.ts";
import type { Task } from "./library-method.ts";
import { capsOf } from "./signal.ts";

/** The default count of each component, for a method that does not deflate: from plain PCA's loadings. */
export async function principalCounts(task: Task): Promise<CountChoice[]> {
  const { job, pca, totalVariance } = task;
  const caps = await capsOf(task, job.components);
  return sizedLoadings(pca)
    .allColumns()
    .map((loading, j) => componentCount(task, j, loading, totalVariance - sum(pca.values.subarray(0, j)), caps[j]));
}
