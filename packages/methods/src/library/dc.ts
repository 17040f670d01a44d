import { valueFor } from "@fedspca/core";
import { addScaled, largestMagnitude, norm, normalized, range, soft, support, topIndices } from "@fedspca/numerics";
import type { Method } from "../method.ts";
import { bestIndex } from "../toolkit/counts.ts";
import { emptied, libraryMethod } from "../toolkit/library-method.ts";
import { type Iterate, inLockstep } from "../toolkit/lockstep.ts";
import { fromProducts } from "../toolkit/long-jobs.ts";
import { oneByOne, type Stage, type Support } from "../toolkit/one-by-one.ts";

/** Penalties that share each round of the search for a count, and how often their range is narrowed. */
const TRIALS = 7;
const PASSES = 6;

interface Trial extends Iterate {
  readonly penalty: number;
}

/** Maximises x'S x - lambda sum log |x_i| over unit x, by DC programming (Sriperumbudur, Torres and Lanckriet, 2007). */
export const dc: Method<"dc"> = libraryMethod({
  name: "dc",
  question: "A penalty that barely shrinks large loadings",
  settings: ["nonzeros", "lambda", "deflation"],
  defaults: { tolerance: 1e-6, maxRounds: 1000 },
  effort: fromProducts(2.3),
  solve: (task) =>
    oneByOne(task, "regression", async (stage) => {
      const { lambda } = task.job;
      if (lambda === undefined) return withCount(stage, await stage.count());
      const [{ direction, done }] = await iterate(stage, [valueFor(lambda, stage.component)], 1);
      if (norm(direction) === 0) throw emptied(stage.component, "lambda");
      return { variables: support(direction), hint: direction, converged: done };
    }),
});

/** Zeros never return, so a trial ends as soon as it has fewer than `fewest` variables. */
async function iterate(stage: Stage, penalties: readonly number[], fewest: number): Promise<Trial[]> {
  const start = (await stage.leading()).vectors.data;
  return inLockstep<Trial>(
    stage.covariance,
    stage.task.maxRounds,
    penalties.map((penalty) => ({ penalty, direction: start, done: false })),
    ({ penalty, direction }, product) => {
      const next = normalized(product.map((g, i) => direction[i] && soft(g, penalty / (2 * Math.abs(direction[i])))));
      const change = norm(addScaled(next.slice(), direction, -1));
      return { penalty, direction: next, done: change < stage.task.tolerance || support(next).length < fewest };
    },
  );
}

/** Narrows the penalty's range until a trial has `count` variables. If none has, the nearest larger one is cut down. */
async function withCount(stage: Stage, count: number): Promise<Support> {
  const { values, vectors } = await stage.leading();
  if (count === 1) return { variables: [bestIndex(stage.covariance.diagonal())], converged: true };
  const sizeOf = ({ direction }: Trial): number => support(direction).length;
  let large: Trial = { penalty: 0, direction: vectors.data, done: true };
  let tooHigh = 2 * values[0] * largestMagnitude(vectors.data) ** 2;
  for (let pass = 0; pass < PASSES && sizeOf(large) > count; pass++) {
    const spacing = (tooHigh - large.penalty) / (TRIALS + 1);
    const penalties = range(TRIALS).map((index) => large.penalty + (index + 1) * spacing);
    const trials = await iterate(stage, penalties, count);
    const next = trials.find((trial) => sizeOf(trial) === count) ?? trials.findLast((t) => sizeOf(t) > count) ?? large;
    // The iteration crawls at a penalty where several variables leave at once, and no closer trial would part them.
    if (!next.done && large.done && large.penalty > 0) break;
    large = next;
    tooHigh = large.penalty + spacing;
  }
  const { direction, done, penalty } = large;
  const variables = topIndices(direction.map(Math.abs), count);
  return { variables, hint: direction, converged: done, figures: { lambda: penalty } };
}
