import type { Loading, Solution } from "../toolkit/problem.ts";
import type { ComponentStart } from "./component-start.ts";
import type { admmKeys } from "./keys.ts";
import type { Setup } from "./setup.ts";

/** The loadings, with the settings that were chosen on the way. */
export function solutionOf(
  setup: Setup,
  loadings: readonly Loading[],
  starts: readonly ComponentStart[],
  inTurn: boolean = false,
): Solution<typeof admmKeys> {
  const tuning = starts.flatMap(({ curve }) => curve ?? []);
  const lambda = tuning.length > 0 ? tuning.map(({ chosen }) => chosen) : setup.job.lambda;
  // So that the job in the model gives the model again.
  const start = lambda !== undefined && (inTurn || starts.some(({ searched }) => searched)) ? "path" : setup.job.start;
  return { loadings, tuning, chosen: { tolerance: setup.tolerance, maxRounds: setup.maxRounds, lambda, start } };
}
