import { type Component, counted, FedspcaError, type Keys } from "@fedspca/core";
import { RANK_TOLERANCE, sum } from "@fedspca/numerics";
import { describeLoadings } from "./describe.ts";
import {
  indistinct,
  mostComponents,
  type PooledData,
  type Problem,
  poseProblem,
  type Solution,
  type Solver,
} from "./problem.ts";
import { signals } from "./signal.ts";
import { noiseMarks } from "./verdicts.ts";

export interface Solved<Own extends Keys> {
  readonly problem: Problem<Own>;
  readonly solution: Solution<Own>;
}

interface Counter<Own extends Keys> {
  readonly solve: Solver<Own>;
  /** Whether to refuse a fit in which one component's scores follow from the others'. */
  readonly distinct?: boolean;
}

export function requireDistinct({ job }: Problem, components: readonly Component[]): void {
  if (components.some((each) => !((each.figures?.adjustedShare ?? 0) > RANK_TOLERANCE / 10))) throw indistinct(job);
}

/** Solves for as many components as the job asks for, by their number, by a share of variance, as `auto`, or by none. */
export async function solveForCount<Own extends Keys>(
  pooled: PooledData<Own>,
  method: Counter<Own>,
): Promise<Solved<Own>> {
  const { components, leavesCount } = pooled.job;
  if (leavesCount) {
    const solution = await method.solve({ ...poseProblem(pooled, 1), isCountOpen: true });
    return { problem: poseProblem(pooled, solution.loadings.length), solution };
  }
  if (components !== "auto" && components < 1) return fewestForShare(pooled, method, components);
  if (components === "auto") return allThatAreReal(pooled, method);
  const problem = poseProblem(pooled, components);
  return { problem, solution: await method.solve(problem) };
}

/** A fit that may yet be discarded, and so keeps its warnings to itself. */
interface Attempt<Own extends Keys> extends Solved<Own> {
  readonly components: readonly Component[];
  readonly warnings: readonly string[];
}

async function attempt<Own extends Keys>(
  pooled: PooledData<Own>,
  method: Counter<Own>,
  count: number,
): Promise<Attempt<Own>> {
  const warnings: string[] = [];
  const problem = poseProblem(pooled, count);
  const solution = await method.solve({ ...problem, warn: (message) => void warnings.push(message) });
  const { components } = await describeLoadings({ ...problem, ...solution.described }, solution.loadings);
  if (method.distinct) requireDistinct(problem, components);
  return { problem, solution, components, warnings };
}

/** Undefined if the sparsity leaves no room for so many. If it leaves room for none, that is the job's fault. */
function attemptIfPossible<Own extends Keys>(
  pooled: PooledData<Own>,
  method: Counter<Own>,
  count: number,
): Promise<Attempt<Own> | undefined> {
  return attempt(pooled, method, count).catch((error: unknown) => {
    if (count > 1 && error instanceof FedspcaError && error.fault === "input") return undefined;
    throw error;
  });
}

/** As many as the data holds, but none from the first on that this method does not find. One is always fitted. */
async function allThatAreReal<Own extends Keys>(pooled: PooledData<Own>, method: Counter<Own>): Promise<Solved<Own>> {
  const real = await realComponents(pooled);
  let [count, fitting] = [Math.max(real, 1), real];
  for (;;) {
    const tried = await attemptIfPossible(pooled, method, count);
    if (!tried) {
      fitting = --count;
      continue;
    }
    const firstMarked = noiseMarks(tried.problem, tried.components).indexOf(true);
    if (firstMarked >= 0 && count > 1) {
      count = Math.max(firstMarked, 1);
      continue;
    }
    tried.warnings.forEach(pooled.warn);
    if (fitting < real) {
      pooled.warn(
        `${real} components stand out from noise, but only ${fitting} can be fitted. For the others, ask for less sparsity.`,
      );
    }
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
  method: Counter<Own>,
  share: number,
): Promise<Solved<Own>> {
  const reached = ({ components }: Attempt<Own>): number => sum(components.map(({ explainedShare }) => explainedShare));
  // Ten of twenty standardised columns are half of the variance, whichever way the sums round.
  const enough = share - 1e-9;
  const { fewest, most } = await countRange(pooled, enough);
  const first = await attemptIfPossible(pooled, method, fewest);
  let best = first ?? (await attempt(pooled, method, 1));
  // Every count up to `low` falls short; none from `high` on is wanted, or can be fitted.
  let [low, high, stride] = [best.components.length, first && reached(first) < enough ? most + 1 : fewest, 1];
  while (low + 1 < high) {
    const count = Math.min(low + stride, Math.ceil((low + high) / 2), high - 1);
    const tried = await attemptIfPossible(pooled, method, count);
    if (tried && (reached(tried) >= enough || reached(best) < enough)) best = tried;
    if (tried && reached(tried) < enough) [low, stride] = [count, 2 * stride];
    else high = count;
  }
  best.warnings.forEach(pooled.warn);
  if (reached(best) < enough) {
    pooled.warn(
      `Only ${counted(low, "component")} can be fitted, with ${percent(reached(best))} of the variance and not the ` +
        `${percent(share)} asked for. Ask for a lower share, or for less sparsity.`,
    );
  }
  return best;
}
