import { type Matrix, multiply, sum } from "@fedspca/numerics";
import type { Run } from "../../method.ts";
import type { TuningCurve } from "../../model/schema.ts";
import type { Roster } from "../roster.ts";
import { searchAloneStep, searchSmoothedStep } from "../site/search-steps.ts";
import type { Summary } from "../site/source-search.ts";
import type { NeighbourMeans } from "../weights.ts";
import { metricOf, sandwich, smoothed, stableAxes, TIE } from "./scatter.ts";
import { tuneSmoothing } from "./smoothing.ts";

const MOST_SWEEPS = 20;

export interface Estimates {
  readonly means: Float64Array[];
  readonly covariances: Matrix[];
  /** The logarithm of the sum of the covariances' determinants. */
  readonly logObjective: number;
  readonly smoothing: number;
  readonly tuning: TuningCurve[];
}

/**
 * The spatially smoothed MRCD (Puchhammer and Filzmoser, 2024), with the search at the sites: each source improves its
 * own subset while its neighbours' covariances stand still, one round for each sweep.
 */
export async function ssmrcd(
  run: Run,
  roster: Roster,
  neighbourMeans: NeighbourMeans,
  target: Matrix,
): Promise<Estimates> {
  const { whitening, root } = axesOf(target);
  const targetVolume = metricOf(target).logDeterminant;
  const neighboursOf = (summaries: Summary[]): Matrix[] =>
    neighbourMeans(summaries.map(({ covariance }) => covariance));
  let summaries = await roster.ask(searchAloneStep, (held) => ({ whitening, sources: held.length }));

  const isAlone = roster.sources.length === 1;
  const curve =
    run.job.smoothing === undefined && !isAlone
      ? await tuneSmoothing(run, roster, { summaries, neighbours: neighboursOf(summaries), whitening })
      : undefined;
  const smoothing = run.job.smoothing ?? curve?.chosen ?? 0;

  const seen = new Set<number>();
  let best = { summaries, covariances: [] as Matrix[], objective: Number.POSITIVE_INFINITY };
  for (let sweep = 0; ; sweep++) {
    const neighbours = neighboursOf(summaries);
    const covariances = summaries.map(({ covariance }, index) => smoothed(covariance, neighbours[index], smoothing));
    const objective = targetVolume + logSum(covariances.map((covariance) => metricOf(covariance).logDeterminant));
    run.record({ phase: "covariances", objective });
    if (objective <= best.objective + TIE) best = { summaries, covariances, objective };
    // The sweeps can cycle, and a state that recurs has the same objective to the last bit.
    if (smoothing === 0 || isAlone || sweep === MOST_SWEEPS || seen.has(objective)) break;
    seen.add(objective);
    const changes = await roster.ask(searchSmoothedStep, (held) => ({
      neighbours: held.map((index) => neighbours[index]),
      smoothing,
    }));
    if (changes.every(({ length }) => length === 0)) break;
    summaries = summaries.map((summary, index) => changes[index][0] ?? summary);
  }
  return {
    means: best.summaries.map(({ mean }) => mean),
    covariances: best.covariances.map((covariance) => sandwich(root, covariance)),
    logObjective: best.objective,
    smoothing,
    tuning: curve ? [curve] : [],
  };
}

/**
 * Q diag(values)^(-1/2) for T = Q diag(values) Q', and the root that undoes it. The starts depend on these axes.
 * Whitening Q'TQ, which is diagonal but for rounding, stays exact when the columns differ hugely in size.
 */
function axesOf(target: Matrix): { whitening: Matrix; root: Matrix } {
  const axes = stableAxes(target);
  const whitening = multiply(axes, metricOf(sandwich(axes.transpose(), target)).whitening);
  return { whitening, root: multiply(target, whitening) };
}

function logSum(logarithms: readonly number[]): number {
  const largest = logarithms.reduce((most, value) => Math.max(most, value));
  return largest + Math.log(sum(logarithms.map((value) => Math.exp(value - largest))));
}
