import type { Component } from "@fedspca/core";
import { FedspcaError, type Keys, LIMITS } from "@fedspca/core";
import { RANK_TOLERANCE, sum } from "@fedspca/numerics";
import { describeLoadings } from "./describe.ts";
import { type PooledData, type Problem, poseProblem, rankBound, type Solution, type Solver } from "./problem.ts";
import { signals } from "./signal.ts";
import { noiseMarks } from "./verdicts.ts";

export interface Solved<Own extends Keys> {
  readonly problem: Problem<Own>;
  readonly solution: Solution<Own>;
}

const mostComponents = (pooled: PooledData): number => Math.min(rankBound(pooled), LIMITS.components);

/** Solves for as many components as the job asks for, by their number, by a share of variance, or as `auto`. */
export async function solveForCount<Own extends Keys>(
  pooled: PooledData<Own>,
  solve: Solver<Own>,
): Promise<Solved<Own>> {
  const { components } = pooled.job;
  if (components !== "auto" && components < 1) return fewestForShare(pooled, solve, components);
  if (components === "auto") return allThatAreReal(pooled, solve);
  const problem = poseProblem(pooled, components);
  return { problem, solution: await solve(problem) };
}

/** A fit that may yet be discarded, and so keeps its warnings to itself. */
interface Attempt<Own extends Keys> extends Solved<Own> {
  readonly components: readonly Component[];
  readonly warnings: readonly string[];
}

async function attempt<Own extends Keys>(
  pooled: PooledData<Own>,
  solve: Solver<Own>,
  count: number,
): Promise<Attempt<Own>> {
  const warnings: string[] = [];
  const problem = poseProblem(pooled, count);
  const solution = await solve({ ...problem, warn: (message) => void warnings.push(message) });
  const { components } = await describeLoadings({ ...problem, ...solution.described }, solution.loadings);
  return { problem, solution, components, warnings };
}

/** As many as the data holds, but none from the first on that this method does not find. One is always fitted. */
async function allThatAreReal<Own extends Keys>(pooled: PooledData<Own>, solve: Solver<Own>): Promise<Solved<Own>> {
  let count = await realComponents(pooled);
  for (;;) {
    const tried = await attempt(pooled, solve, Math.max(count, 1));
    count = noiseMarks(tried.problem, tried.components).indexOf(true);
    if (count >= 0 && tried.components.length > 1) continue;
    tried.warnings.forEach(pooled.warn);
    return tried;
  }
}

/** Regression takes each factor out whole, so none counts twice. */
async function realComponents(pooled: PooledData): Promise<number> {
  // Unscaled columns can go on standing out from ever smaller ones.
  const negligible = (0.1 * pooled.totalVariance) / pooled.covariance.size;
  let count = 0;
  for await (const { real } of signals(pooled, "regression")) {
    if (!real || real.variance < negligible || ++count === mostComponents(pooled)) break;
  }
  return count;
}

/** Plain PCA's count for the share, which no method can beat; and the most that the data allows. */
async function countRange(pooled: PooledData, share: number): Promise<{ fewest: number; most: number }> {
  const most = mostComponents(pooled);
  await pooled.covariance.learnAll();
  for (let count = Math.min(4, most); ; count = Math.min(3 * count, most)) {
    const { values } = await poseProblem(pooled, count).principal.leading(count, { tolerance: 1e-3, maxRounds: 30 });
    const rank = values.filter((value) => value > RANK_TOLERANCE * pooled.totalVariance).length;
    const fewest = 1 + values.findIndex((_, last) => sum(values.subarray(0, last + 1)) >= share * pooled.totalVariance);
    if (fewest > 0) return { fewest, most: rank < count ? rank : most };
    if (count < most) continue;
    const cause = `even plain PCA explains only ${percent(sum(values) / pooled.totalVariance)} with ${most} components`;
    throw new FedspcaError("input", `job: ${cause}. Ask for a lower share, or use --components auto.`);
  }
}

const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;

/** Strides up from plain PCA's count until the model's own shares suffice, and then bisects. */
async function fewestForShare<Own extends Keys>(
  pooled: PooledData<Own>,
  solve: Solver<Own>,
  share: number,
): Promise<Solved<Own>> {
  const reached = ({ components }: Attempt<Own>): number => sum(components.map(({ explainedShare }) => explainedShare));
  const { fewest, most } = await countRange(pooled, share);
  let best = await attempt(pooled, solve, fewest);
  // Every count up to `low` falls short; none from `high` on is wanted, or can be fitted.
  let [low, high, stride] = [fewest, reached(best) >= share ? fewest : most + 1, 1];
  while (low + 1 < high) {
    const count = Math.min(low + stride, Math.ceil((low + high) / 2), high - 1);
    const tried = await attempt(pooled, solve, count).catch((error: unknown) => {
      if (error instanceof FedspcaError && error.fault === "input") return undefined;
      throw error;
    });
    if (tried && (reached(tried) >= share || reached(best) < share)) best = tried;
    if (tried && reached(tried) < share) [low, stride] = [count, 2 * stride];
    else high = count;
  }
  best.warnings.forEach(pooled.warn);
  if (reached(best) < share) {
    pooled.warn(
      `The ${low} components that can be fitted explain ${percent(reached(best))}, and not the ${percent(share)} asked for. ` +
        "Ask for a lower share, or for less sparsity.",
    );
  }
  return best;
}
