import { type Matrix, norm, polarFactor, powerPenalty, powerThreshold, sum } from "@fedspca/numerics";
import * as z from "zod";
import type { Method } from "../method.ts";
import { emptied, libraryMethod } from "../toolkit/library-method.ts";
import { byScore, rankingOf } from "../toolkit/ranking.ts";
import { rowSquares } from "../toolkit/shared-support.ts";

/** The paper's tau: how much each step clings to the last. Both of its betas are 1. */
const INERTIA = 0.001;

const cutoff = z.number().min(0).lt(1).optional();
const keys = {
  variableCutoff: cutoff.describe(
    "a variable goes if its loadings together are no longer; sqrt(components / columns) if not given",
  ),
  loadingCutoff: cutoff.describe("a single loading goes if it is no larger; 0.5 / sqrt(columns) if not given"),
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
  maxColumns: 10_000,
  async solve(task) {
    const { job, covariance, principal, maxRounds } = task;
    const { variableCutoff = Math.sqrt(job.components / covariance.size), penaltyExponent: power } = job;
    const { loadingCutoff = 0.5 / Math.sqrt(covariance.size) } = job;
    const cost = (sizes: Float64Array, cut: number): number =>
      (1 + INERTIA) * powerPenalty(cut, power) * sum(sizes.map((size) => (size === 0 ? 0 : Math.abs(size) ** power)));
    const pca = await principal.leading(job.components, { tolerance: 1e-6 });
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
    const empty = vectors.map(norm).indexOf(0);
    if (empty >= 0) throw emptied(empty, "variableCutoff or loadingCutoff");
    return {
      loadings: vectors.map((vector) => ({ vector, converged })),
      chosen: { variableCutoff, loadingCutoff },
      particulars: () => ({ ranking: rankingOf(task, scores, byScore(scores, lengths(dense))) }),
    };
  },
});

const lengths = (matrix: Matrix): Float64Array => rowSquares(matrix).map(Math.sqrt);
const towards = (dense: Matrix, last: Matrix): Matrix => dense.plus(last, INERTIA).scaled(1 / (1 + INERTIA));
