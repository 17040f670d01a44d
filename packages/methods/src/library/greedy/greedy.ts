import { Matrix, sum } from "@fedspca/numerics";
import * as z from "zod";
import type { Method } from "../../method.ts";
import { bestIndex } from "../../toolkit/counts.ts";
import { libraryMethod } from "../../toolkit/library-method.ts";
import { fromProducts } from "../../toolkit/long-jobs.ts";
import { oneByOne, type Stage, type Support } from "../../toolkit/one-by-one.ts";
import { refit } from "../../toolkit/refit.ts";
import { bestWithCount } from "../../toolkit/starts.ts";
import { Growth } from "./growth.ts";

const DEFAULT_TARGET = 0.9;
/** The search for the fewest variables ends once it knows their number to this share. */
const RESOLUTION = 0.02;

const keys = {
  varianceTarget: z
    .number()
    .gt(0)
    .max(1)
    .optional()
    .meta({ sparsity: true })
    .describe("the share of plain PCA's variance to keep; 0.9 if not given"),
};

/** Adds variables until a count or a share of plain PCA's variance is reached (He, Monteiro and Park, 2011). */
export const greedy: Method<"greedy", typeof keys> = libraryMethod({
  name: "greedy",
  question: "The fewest variables that keep a share of what PCA explains",
  settings: ["nonzeros", "deflation"],
  keys,
  defaults: { tolerance: 1e-6, maxRounds: 1000 },
  effort: fromProducts(3),
  async solve(task) {
    const { nonzeros, varianceTarget = DEFAULT_TARGET } = task.job;
    const solution = await oneByOne(task, "regression", async (stage) => {
      // The paper's first variable is arbitrary among standardised columns, so each principal component names another.
      const scores = [stage.covariance.diagonal(), ...task.pca.vectors.map(Math.abs).allColumns()];
      const searched = nonzeros === undefined ? undefined : await bestWithCount(stage, await stage.count());
      if (searched) scores.push(searched.loading.map(Math.abs));
      const growth = new Growth(stage.covariance, [...new Set(scores.map(bestIndex))]);
      if (nonzeros === undefined) return fewestFor(stage, growth, varianceTarget);
      return { ...(await growth.take(await stage.count())), converged: true };
    });
    return { ...solution, chosen: nonzeros === undefined ? { varianceTarget } : {} };
  },
});

/** Variance grows with the support, so doubling and then bisection find the count with few refits. */
async function fewestFor(stage: Stage, growth: Growth, target: number): Promise<Support> {
  const { task, covariance, component, explained } = stage;
  const ofPca = sum(task.pca.values.subarray(0, component + 1));
  const points: { value: number; score: number }[] = [];
  const suffices = async (count: number): Promise<boolean> => {
    const { variables, hint } = await growth.take(count);
    // A rough eigenvalue is too low, never too high: the target is still met.
    const { values } = await refit({ ...task, tolerance: 1e-2 }, covariance, variables, { hints: Matrix.column(hint) });
    const score = (explained + values[0]) / ofPca;
    points.push({ value: count, score });
    return score >= target - 1e-12;
  };
  let [tooFew, enough] = [0, 1];
  while (!(await suffices(enough)) && enough < covariance.size) {
    [tooFew, enough] = [enough, Math.min(2 * enough, covariance.size)];
  }
  while (enough - tooFew > Math.max(1, RESOLUTION * enough)) {
    const middle = Math.floor((tooFew + enough) / 2);
    if (await suffices(middle)) enough = middle;
    else tooFew = middle;
  }
  points.sort((left, right) => left.value - right.value);
  const criterion = "share of plain PCA's variance";
  const curve = { setting: "nonzeros", component: component + 1, criterion, points, chosen: enough };
  return { ...(await growth.take(enough)), converged: true, curve };
}
