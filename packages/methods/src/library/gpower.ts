import { dot, largestMagnitude, RANK_TOLERANCE, softThreshold, support, topIndices } from "@fedspca/numerics";
import * as z from "zod";
import type { Method } from "../method.ts";
import { bestIndex, bestStart } from "../toolkit/counts.ts";
import { emptied, libraryMethod } from "../toolkit/library-method.ts";
import { type Iterate, inLockstep } from "../toolkit/lockstep.ts";
import { fromProducts } from "../toolkit/long-jobs.ts";
import { oneByOne, type Stage, type Support } from "../toolkit/one-by-one.ts";
import { bestWithCount } from "../toolkit/starts.ts";

const DEFAULT_THRESHOLD = 0.5;

interface Thresholded {
  readonly direction: Float64Array;
  readonly objective: number;
}
type Rule = (covariances: Float64Array) => Thresholded;

const keys = {
  threshold: z
    .number()
    .min(0)
    .lt(1)
    .optional()
    .meta({ sparsity: true })
    .describe("the cut-off, as a share of the largest standard deviation; 0.5 if not given"),
  hardThreshold: z.boolean().default(false).describe("the l0 penalty in place of the l1 penalty"),
};

/** The generalized power method, one component at a time (Journée, Nesterov, Richtárik and Sepulchre, 2010). */
export const gpower: Method<"gpower", typeof keys> = libraryMethod({
  name: "gpower",
  question: "A given number of variables, in few rounds",
  settings: ["nonzeros", "deflation"],
  keys,
  defaults: { tolerance: 1e-6, maxRounds: 1000 },
  effort: fromProducts(0.3),
  async solve(task) {
    const { nonzeros, threshold = DEFAULT_THRESHOLD, hardThreshold } = task.job;
    const solution = await oneByOne(task, "projection", async (stage) => {
      if (nonzeros !== undefined) {
        const count = await stage.count();
        return climb(stage, countRule(count), 0, (await bestWithCount(stage, count))?.loading);
      }
      const cut = threshold * Math.sqrt(largestMagnitude(stage.covariance.diagonal()));
      return climb(stage, hardThreshold ? hardRule(cut) : softRule(cut));
    });
    return { ...solution, chosen: nonzeros === undefined ? { threshold } : {} };
  },
});

const softRule =
  (cut: number): Rule =>
  (covariances) => {
    const direction = softThreshold(covariances, cut);
    return { direction, objective: dot(direction, direction) };
  };

const hardRule =
  (cut: number): Rule =>
  (covariances) => {
    const direction = covariances.map((value) => (Math.abs(value) > cut ? value : 0));
    return { direction, objective: dot(direction, direction) - cut ** 2 * support(direction).length };
  };

/** No fixed cut reaches every count, so this one moves with each step to let exactly `count` entries pass. */
const countRule =
  (count: number): Rule =>
  (covariances) => {
    const direction = new Float64Array(covariances.length);
    for (const index of topIndices(covariances.map(Math.abs), count)) direction[index] = covariances[index];
    return { direction, objective: dot(direction, direction) };
  };

/**
 * The paper iterates on a unit score z = A t / |A t|, which has an entry for each row. Its covariances with the
 * variables, A'z = S t / sqrt(t'S t), need none.
 */
async function climb(stage: Stage, rule: Rule, margin?: number, searched?: Float64Array): Promise<Support> {
  const { task, covariance, component } = stage;
  const diagonal = covariance.diagonal();
  const largestVariable = new Float64Array(covariance.size);
  largestVariable[bestIndex(diagonal)] = 1;
  // The paper's start is arbitrary among standardised columns, so the principal components compete with it.
  const starts = [largestVariable, ...task.pca.vectors.allColumns(), ...(searched ? [searched] : [])];
  const floor = RANK_TOLERANCE * largestMagnitude(diagonal);

  const ends = await inLockstep<Iterate & Thresholded>(
    covariance,
    task.maxRounds,
    starts.map((direction) => ({ direction, objective: 0, done: false })),
    ({ direction, objective }, product) => {
      const variance = dot(direction, product);
      if (!(variance > floor * dot(direction, direction))) return { direction, objective: 0, done: true };
      const next = rule(product.map((value) => value / Math.sqrt(variance)));
      return { ...next, done: next.objective - objective <= task.tolerance * next.objective };
    },
    (states) => {
      const objective = Math.max(...states.map((state) => state.objective));
      task.record({ phase: "gpower", component: component + 1, objective });
    },
  );
  const objectives = ends.map((end) => end.objective);
  const { direction, objective, done } = ends[bestStart(objectives, margin)];
  if (!(objective > 0)) throw emptied(component, "threshold");
  return { variables: support(direction), hint: direction, converged: done };
}
