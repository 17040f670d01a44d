import type { TuningCurve } from "@fedspca/core";
import { valueFor } from "@fedspca/core";
import { dot, Matrix, range, sum } from "@fedspca/numerics";
import type { Covariance } from "../covariance/covariance.ts";
import type { Eigenpairs } from "../covariance/eigenpairs.ts";
import { componentCount, sizedLoadings } from "./counts.ts";
import { type DeflationKind, deflatedBy } from "./deflation.ts";
import type { Task } from "./library-method.ts";
import type { Loading, Solution } from "./problem.ts";
import { refit } from "./refit.ts";
import { strongestSignal } from "./signal.ts";
import type { Ground } from "./starts.ts";

/** What a method is given to find one component. */
export interface Stage extends Ground {
  readonly task: Task;
  /** Counted from 0. */
  readonly component: number;
  /** The sum of the earlier components' variances, each on the covariance of its own stage. */
  readonly explained: number;
  /** The leading eigenpair of `covariance`. It is solved for once, and only if asked for. */
  leading(): Promise<Eigenpairs>;
  /** The job's `nonzeros` for this component, or else the BIC's choice. */
  count(): Promise<number>;
}

export interface Support {
  readonly variables: readonly number[];
  readonly converged: boolean;
  /** A vector near the best loading on these variables. */
  readonly hint?: Float64Array;
  readonly figures?: Loading["figures"];
  readonly curve?: TuningCurve;
}

/** For each component in turn: the method selects the variables, the loading is refitted on them, and S is deflated. */
export async function oneByOne(
  task: Task,
  defaultDeflation: DeflationKind,
  select: (stage: Stage) => Promise<Support>,
): Promise<Solution> {
  const { job } = task;
  const loadings: Loading[] = [];
  const tuning: TuningCurve[] = [];
  const chosenCounts: number[] = [];
  const { deflation = defaultDeflation } = job;
  let covariance: Covariance = task.covariance;
  let explained = 0;
  for (const component of range(job.components)) {
    const ground = { pooled: task, covariance, hints: hintsFor(task.hints, component) };
    let pair: Eigenpairs | undefined;
    const leading = async (): Promise<Eigenpairs> => {
      pair ??= await leadingPair(task, covariance, component);
      return pair;
    };
    const count = async (): Promise<number> => {
      if (job.nonzeros !== undefined) return valueFor(job.nonzeros, component);
      const signal = await strongestSignal(ground);
      const loading = sizedLoadings(await leading()).data;
      const choice = componentCount(task, component, loading, sum(covariance.diagonal()), signal?.cap);
      tuning.push(...choice.tuning);
      chosenCounts[component] = choice.count;
      return choice.count;
    };
    const found = await select({ ...ground, task, component, explained, leading, count });
    const best = await refit(task, covariance, found.variables, { hints: found.hint && Matrix.column(found.hint) });
    const vector = best.vectors.data;
    const converged = found.converged && best.converged && (pair?.converged ?? true);
    loadings.push({ vector, converged, figures: found.figures });
    if (found.curve) tuning.push(found.curve);
    if (component + 1 === job.components) break;
    const product = await covariance.times(best.vectors);
    explained += dot(vector, product.data);
    covariance = deflatedBy(covariance, best.vectors, product, deflation);
  }
  return { loadings, tuning, chosen: chosenCounts.length > 0 ? { nonzeros: chosenCounts } : {} };
}

function leadingPair(task: Task, covariance: Covariance, component: number): Promise<Eigenpairs> {
  const { principal, tolerance, maxRounds } = task;
  if (component === 0) return principal.leading(1, { tolerance, maxRounds });
  return refit(task, covariance, range(covariance.size), { hints: hintsFor(principal.hints(), component) });
}

/** There is room for only a few hints: the eigenvectors around this component's own are the best. */
function hintsFor(known: Matrix, component: number): Matrix {
  return known.selectColumns(range(known.columns).slice(Math.max(component - 3, 0)));
}
