import { valueFor } from "@fedspca/core";
import { type Matrix, multiply, norm, soft, sum, sumOfMagnitudes } from "@fedspca/numerics";
import { type Sparsify, whitening } from "../../toolkit/factor-model.ts";
import { emptied, type Task } from "../../toolkit/library-method.ts";
import { indistinct } from "../../toolkit/problem.ts";
import { updateStep } from "./steps.ts";

export interface Position {
  readonly loadings: Matrix;
  /** What gives the sites their scores for these loadings; null at the start. */
  readonly scoring: Matrix | null;
}

/**
 * Minimises sum W^2 (X - T P')^2 by majorisation, one round a step. T'T = (n - 1) I here, so P is in the units of the
 * scaled data. Without `sparsify`, the job's lambda shrinks the loadings.
 */
export async function descend(
  task: Task,
  start: Position,
  largestWeight: number | null,
  sparsify: Sparsify | undefined,
): Promise<Position & { converged: boolean; next: Position }> {
  const { job, sites, prepared } = task;
  const cut = (j: number): number =>
    valueFor(job.lambda ?? 0, j) / (2 * (largestWeight ?? 1) ** 2 * Math.sqrt(prepared.rows - 1));
  let position = start;
  let previous = Infinity;
  for (let step = 0; ; step++) {
    const { loadings, scoring } = position;
    const { product, loss, total } = await sites.sum(updateStep, { loadings, scoring, largestWeight });
    const penalty = sum(loadings.allColumns().map((column, j) => 2 * cut(j) * sumOfMagnitudes(column)));
    const objective = scoring ? (loss + penalty) / total : Infinity;
    if (scoring) task.record({ phase: largestWeight ? "weights" : "gaps", objective });

    const root = whitening(loadings, product);
    if (!root) throw indistinct(job);
    const dense = multiply(product, root);
    const sparse = sparsify?.(dense) ?? dense.map((value, _, j) => soft(value, cut(j)));
    const empty = sparse.allColumns().findIndex((column) => norm(column) === 0);
    if (empty >= 0) throw emptied(empty, "lambda");
    const next = { loadings: sparse, scoring: multiply(loadings, root) };
    const converged = previous - objective < task.tolerance;
    if (converged || step === task.maxRounds) return { ...position, converged, next };
    [position, previous] = [next, objective];
  }
}
