import type { TuningCurve } from "@fedspca/core";
import { matrixCovariance } from "../../covariance/covariance.ts";
import type { Method } from "../../method.ts";
import { libraryMethod } from "../../toolkit/library-method.ts";
import { oneByOne, type Stage, type Support } from "../../toolkit/one-by-one.ts";
import { refit } from "../../toolkit/refit.ts";
import { dropOutOrder } from "./drop-outs.ts";

/** COP-PCA: one run from plain PCA down to a single variable (Meng, Cui, Xu and Jing, 2013). */
export const path: Method<"path"> = libraryMethod({
  name: "path",
  question: "The variance at every count",
  settings: ["nonzeros", "deflation"],
  defaults: { tolerance: 1e-9, maxRounds: 1000 },
  wholeCovariance: true,
  maxColumns: 1000,
  effort: ({ columns, components }) => ({ seconds: 24 * components * (columns / 1000) ** 2 }),
  solve: (task) => oneByOne(task, "projection", follow),
});

async function follow(stage: Stage): Promise<Support> {
  const { task, component } = stage;
  const matrix = await stage.covariance.full();
  let { vectors: hints } = await stage.leading();
  const order = dropOutOrder(matrix, hints.data);
  const lastOf = (count: number): number[] => order.slice(-count).sort((a, b) => a - b);

  // An eigenvalue's error is about the square of the residual.
  const rough = { ...task, tolerance: Math.sqrt(task.tolerance) };
  const points: TuningCurve["points"] = [];
  for (let count = order.length; count >= 1; count--) {
    const { values, vectors } = await refit(rough, matrixCovariance(matrix), lastOf(count), { hints });
    points.unshift({ value: count, score: values[0] / task.totalVariance, nonzeros: count });
    hints = vectors;
  }
  const chosen = await stage.count();
  const curve = { setting: "nonzeros", component: component + 1, criterion: "share of variance", points, chosen };
  return { variables: lastOf(chosen), converged: true, curve };
}
