import { type Eigen, type Matrix, norm, polarFactor, powerPenalty, powerThreshold, sum } from "@fedspca/numerics";
import * as z from "zod";
import type { Method } from "../method.ts";
import { spanBasis } from "../toolkit/describe.ts";
import { emptied, libraryMethod, meanVariance, type Task } from "../toolkit/library-method.ts";
import { largestByChance } from "../toolkit/noise-floor.ts";
import { byScore, rankingOf } from "../toolkit/ranking.ts";
import { rowSquares } from "../toolkit/shared-support.ts";

/** The paper's tau: how much each step clings to the last. Both of its betas are 1. */
const INERTIA = 0.001;
const MOST_HALVINGS = 4;

const cutoff = z.number().min(0).lt(1).optional();
const keys = {
  variableCutoff: cutoff.describe(
    "a variable goes if its loadings together are no longer; sqrt(components / columns) or less if not given",
  ),
  loadingCutoff: cutoff.describe("a single loading goes if it is no larger; 0.5 / sqrt(columns) or less if not given"),
  penaltyExponent: z.number().min(0).max(0.9).default(0.5).describe("the power in both penalties; 0 counts non-zeros"),
};

/**
 * BSUFS: maximises trace(W'S W) over orthonormal W, which is tied to one copy with few entries and to another with few
 * rows (Xiu, Huang, Shang and Liu, 2025).
 */
export const biSparse: Method<"bi-sparse", typeof keys> = libraryMethod({
  name: "bi-sparse",
  question: "Dropping whole variables, and single loadings too",
  settings: [],
  keys,
  defaults: { tolerance: 1e-4, maxRounds: 500 },
  maxColumns: 5000,
  async solve(task) {
    const { job, covariance, principal } = task;
    const pca = await principal.leading(job.components, { tolerance: 1e-6 });
    const isOpen = job.variableCutoff === undefined && job.loadingCutoff === undefined;
    // The usual cut-offs are meant for a few variables among many. Where most variables belong, they would cut the signal.
    for (let halvings = 0; ; halvings++) {
      const { variableCutoff = Math.sqrt(job.components / covariance.size) / 2 ** halvings } = job;
      const { loadingCutoff = 0.5 / Math.sqrt(covariance.size) / 2 ** halvings } = job;
      const chosen = { variableCutoff, loadingCutoff };
      const { vectors, scores, order, converged } = await alternate(task, pca, chosen);
      if (isOpen && halvings < MOST_HALVINGS && !(await keepsSignal(task, pca, vectors))) continue;
      const empty = vectors.map(norm).indexOf(0);
      if (empty >= 0) throw emptied(empty, "variableCutoff or loadingCutoff");
      return {
        loadings: vectors.map((vector) => ({ vector, converged })),
        chosen,
        particulars: () => ({ ranking: rankingOf(task, scores, order) }),
      };
    }
  },
});

/** Whether the loadings are distinct, and explain what plain PCA's real components do, less the most that chance adds. */
async function keepsSignal(task: Task, pca: Eigen, vectors: readonly Float64Array[]): Promise<boolean> {
  const basis = spanBasis(vectors);
  if (basis.allColumns().some((direction) => norm(direction) === 0)) return false;
  const floor = largestByChance(task);
  const surelyThere = pca.values.map((value) => (value > floor ? value - floor + meanVariance(task) : 0));
  return basis.dot(await task.covariance.times(basis)) >= sum(surelyThere);
}

async function alternate(
  task: Task<typeof keys>,
  pca: Eigen,
  { variableCutoff, loadingCutoff }: { variableCutoff: number; loadingCutoff: number },
): Promise<{ vectors: Float64Array[]; scores: Float64Array; order: number[]; converged: boolean }> {
  const { covariance, maxRounds } = task;
  const power = task.job.penaltyExponent;
  const cost = (sizes: Float64Array, cut: number): number =>
    (1 + INERTIA) * powerPenalty(cut, power) * sum(sizes.map((size) => (size === 0 ? 0 : Math.abs(size) ** power)));
  let [dense, byEntry, byRow] = [pca.vectors, pca.vectors, pca.vectors];
  let converged = false;
  for (let step = 0, last = Infinity; ; step++) {
    const product = (await covariance.times(dense)).scaled(1 / pca.values[0]);
    const apart = (dense.minus(byEntry).norm() ** 2 + dense.minus(byRow).norm() ** 2) / 2;
    const objective =
      apart + cost(lengths(byRow), variableCutoff) + cost(byEntry.data, loadingCutoff) - dense.dot(product);
    task.record({ phase: "bi-sparse", objective });
    converged = step > 0 && Math.abs(last - objective) < task.tolerance * Math.max(Math.abs(last), 1);
    if (converged || step === maxRounds) break;
    last = objective;
    dense = polarFactor(byEntry.plus(byRow).accumulate(product, 2).accumulate(dense, INERTIA));
    byEntry = towards(dense, byEntry).map((entry) => powerThreshold(entry, loadingCutoff, power));
    const rows = towards(dense, byRow);
    const kept = lengths(rows).map((length) => powerThreshold(length, variableCutoff, power) / length || 0);
    byRow = rows.map((entry, i) => entry * kept[i]);
  }
  const scores = lengths(byRow);
  const vectors = byEntry.map((entry, i) => (scores[i] > 0 ? entry : 0)).allColumns();
  return { vectors, scores, order: byScore(scores, lengths(dense)), converged };
}

const lengths = (matrix: Matrix): Float64Array => rowSquares(matrix).map(Math.sqrt);
const towards = (dense: Matrix, last: Matrix): Matrix => dense.plus(last, INERTIA).scaled(1 / (1 + INERTIA));
