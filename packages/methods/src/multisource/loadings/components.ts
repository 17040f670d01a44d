import type { TuningCurve } from "@fedspca/core";
import { LIMITS } from "@fedspca/core";
import { type Matrix, sum } from "@fedspca/numerics";
import type { MultisourceRun } from "../keys.ts";
import { type Stopping, solveComponent } from "./admm.ts";
import { leadingVariance, objectiveOf, type Penalty, problemOf, startOf, variancesOf } from "./problem.ts";
import { alignSigns } from "./signs.ts";
import { tunePenalty } from "./tuning.ts";

export interface FittedComponent {
  /** One row for each source. */
  readonly loadings: Matrix;
  /** What it explains in each source, and what plain PCA's component does in all of them together. */
  readonly variances: number[];
  readonly plainVariance: number;
  readonly converged: boolean;
  readonly figures: { eta: number; objective: number; iterations: number };
}

export interface Components {
  readonly components: FittedComponent[];
  readonly chosen: Penalty & Stopping & { components: number };
  readonly tuning: TuningCurve[];
}

/** Sparse loadings for each source, one component after another, up to `rank` of them. It needs no rounds. */
export function fitComponents(run: MultisourceRun, matrices: readonly Matrix[], rank: number): Components {
  const { job } = run;
  const stopping = { tolerance: job.tolerance ?? 1e-8, maxRounds: job.maxRounds ?? 20_000 };
  const first = problemOf(matrices, [], job.correlation);
  const { penalty, tuning } = tunePenalty(first, job);
  const components: FittedComponent[] = [];
  // A count or a share: `auto` is refused when the job is parsed.
  const wanted = Number(job.components);
  const isEnough = (): boolean =>
    wanted >= 1 ? components.length === wanted : shareOf(components, matrices, job.shareInEverySource) >= wanted;

  while (!isEnough() && components.length < Math.min(rank, LIMITS.components)) {
    const earlier = components.map(({ loadings }) => loadings);
    const problem = earlier.length === 0 ? first : problemOf(matrices, earlier, job.correlation);
    const eta = job.adjustEta ? penalty.eta * (leadingVariance(problem) / leadingVariance(first)) : penalty.eta;
    const own = { eta, gamma: penalty.gamma };
    const { loadings, converged, iterations } = solveComponent(problem, own, startOf(problem, own.gamma), stopping);
    const objective = objectiveOf(problem, loadings, own);
    components.push({
      loadings: alignSigns(loadings),
      variances: variancesOf(problem, loadings),
      plainVariance: sum(first.remainders.map(({ values }) => values[earlier.length])),
      converged,
      figures: { eta, objective, iterations },
    });
    run.record({ phase: "loadings", component: components.length, objective });
  }
  if (!isEnough())
    run.warn(`No more than ${components.length} components can be fitted, and they explain less than was asked for.`);
  return { components, chosen: { ...penalty, ...stopping, components: components.length }, tuning };
}

/** The share of variance explained so far: overall, or in the source where it is least. */
function shareOf(components: readonly FittedComponent[], matrices: readonly Matrix[], inEvery: boolean): number {
  const explained = matrices.map((_, source) => sum(components.map(({ variances }) => variances[source])));
  const traces = matrices.map((matrix) => matrix.trace());
  if (!inEvery) return sum(explained) / sum(traces);
  return explained.reduce((least, variance, source) => Math.min(least, variance / traces[source]), 1);
}
