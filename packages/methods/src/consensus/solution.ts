import type { Loading, Solution } from "../toolkit/problem.ts";
import type { ComponentStart } from "./component-start.ts";
import type { Setup } from "./setup.ts";

/** The loadings, with the settings that were chosen on the way. */
export function solutionOf(setup: Setup, loadings: readonly Loading[], starts: readonly ComponentStart[]): Solution {
  const tuning = starts.flatMap(({ curve }) => curve ?? []);
  const lambda = tuning.length > 0 ? tuning.map(({ chosen }) => chosen) : setup.job.lambda;
  return { loadings, tuning, chosen: { tolerance: setup.tolerance, maxRounds: setup.maxRounds, lambda } };
}
