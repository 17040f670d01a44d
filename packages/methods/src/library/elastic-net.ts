import { valueFor } from "@fedspca/core";
import { Matrix, multiply, norm, normalized, range, sum, support } from "@fedspca/numerics";
import * as z from "zod";
import { onRows } from "../covariance/sparse.ts";
import type { Effort, Method, Workload } from "../method.ts";
import { type CountChoice, componentCount, sizedLoadings } from "../toolkit/counts.ts";
import { lars, type PathEnd } from "../toolkit/lars.ts";
import { emptied, libraryMethod, meanVariance, type Task } from "../toolkit/library-method.ts";
import { forewarnIfLong, sizeOf } from "../toolkit/long-jobs.ts";
import { procrustes } from "../toolkit/procrustes.ts";
import { capsOf } from "../toolkit/signal.ts";

/** With a count, the penalty moves at each step, and the variables can cycle. The R package gives up here. */
const FREE_STEPS = 200;

const keys = {
  ridge: z
    .number()
    .min(0)
    .optional()
    .describe("the l2 penalty; 1e-6 of the mean variance if only lambda or nonzeros is given"),
};

/** SPCA (Zou, Hastie and Tibshirani, 2006), with the start and the stopping rule of the R package elasticnet. */
export const elasticNet: Method<"elastic-net", typeof keys> = libraryMethod({
  name: "elastic-net",
  question: "The classic, comparable with R",
  settings: ["nonzeros", "lambda"],
  keys,
  defaults: { tolerance: 1e-3, maxRounds: 1000 },
  wholeCovariance: true,
  maxColumns: 1000,
  effort,
  async solve(task) {
    const { job, pca } = task;
    const isTuned = job.lambda === undefined && job.nonzeros === undefined;
    // R's tiny ridge prefers a noise variable to a redundant one, which would defeat a count that keeps all the signal.
    const { lambda, ridge = isTuned ? Number(pca.values[0].toPrecision(3)) : 1e-6 * meanVariance(task) } = job;
    const choices = isTuned ? await principalCounts(task) : [];
    const nonzeros = isTuned ? choices.map(({ count }) => count) : job.nonzeros;
    // The work hangs on the counts, which were not known at the start.
    if (isTuned) forewarnIfLong(elasticNet, { ...task, job: { ...job, nonzeros } }, sizeOf(task));
    const ends = range(job.components).map((j) => ({
      penalty: valueFor(lambda ?? 0, j),
      count: valueFor(nonzeros ?? Infinity, j),
    }));
    const { loadings, converged } = alternate(task, await task.covariance.full(), ridge, ends);
    return {
      loadings: loadings.allColumns().map((vector) => ({ vector, converged })),
      chosen: { ridge, nonzeros },
      tuning: choices.flatMap(({ tuning }) => tuning),
    };
  },
});

/** A path to s variables costs s^2 p, and more components need more steps. A penalty does not tell s. */
function effort({ job: { nonzeros, lambda }, columns, components }: Workload<typeof keys>): Effort {
  if (lambda !== undefined) return { seconds: 4 * components * (columns / 1000) ** 3 };
  if (nonzeros === undefined) return { seconds: 1.2 * components * (columns / 1000) ** 2 };
  const squares = sum(range(components).map((j) => valueFor(nonzeros, j) ** 2));
  return { seconds: 1.5e-8 * (components + 10) * columns * squares, remedy: "ask for fewer variables with --nonzeros" };
}

/** Nothing is deflated here, so each component's default count comes from plain PCA's loadings. */
async function principalCounts(task: Task): Promise<CountChoice[]> {
  const { job, pca, totalVariance } = task;
  const caps = await capsOf(task, job.components);
  return sizedLoadings(pca)
    .allColumns()
    .map((loading, j) => componentCount(task, j, loading, totalVariance - sum(pca.values.subarray(0, j)), caps[j]));
}

/** Minimises sum_j b_j'(S + ridge) b_j - 2 a_j'S b_j + lambda_j |b_j|_1 over B and orthonormal A, each in turn. */
function alternate(
  { pca, tolerance, maxRounds, record, warn }: Task,
  matrix: Matrix,
  ridge: number,
  ends: readonly PathEnd[],
): { loadings: Matrix; converged: boolean } {
  const gram = matrix.plus(Matrix.identity(matrix.rows), ridge);
  let [rotation, loadings] = [pca.vectors, pca.vectors];
  for (let step = 0; step < maxRounds; step++) {
    const targets = multiply(matrix, rotation);
    const isFrozen = step >= FREE_STEPS && Number.isFinite(ends[0].count);
    if (isFrozen)
      warn(`The variables had not settled after ${FREE_STEPS} steps, so the last ones were kept and refitted.`);
    const regressions = ends.map((end, j) =>
      isFrozen ? regressOn(gram, targets.column(j), support(loadings.column(j))) : lars(gram, targets.column(j), end),
    );
    const empty = regressions.findIndex((regression) => norm(regression) === 0);
    if (empty >= 0) throw emptied(empty, "lambda");
    rotation = procrustes(multiply(matrix, Matrix.fromColumns(regressions)));
    const next = Matrix.fromColumns(regressions.map(normalized));
    const change = next.minus(loadings).largestMagnitude();
    record({ phase: "elastic-net", change });
    loadings = next;
    if (step > 0 && change < tolerance) return { loadings, converged: true };
  }
  return { loadings, converged: false };
}

function regressOn(gram: Matrix, target: Float64Array, variables: readonly number[]): Float64Array {
  const block = gram.selectRows(variables).selectColumns(variables);
  const part = lars(block, Matrix.column(target).selectRows(variables).data, { penalty: 0, count: Infinity });
  return onRows(Matrix.column(part), variables, target.length).data;
}
