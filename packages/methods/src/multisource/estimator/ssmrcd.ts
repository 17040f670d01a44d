import type { TuningCurve } from "@fedspca/core";
import { type Matrix, multiply, sum } from "@fedspca/numerics";
import { isReweighted, type MultisourceRun } from "../keys.ts";
import type { Roster } from "../roster.ts";
import { reweightStep } from "../site/reweight-step.ts";
import { searchAloneStep, searchSmoothedStep } from "../site/search-steps.ts";
import type { Summary } from "../site/source-search.ts";
import { warnOfStretch } from "../untrimmed.ts";
import type { NeighbourMeans } from "../weights.ts";
import { metricOf, sandwich, smoothed, stableAxes, TIE } from "./scatter.ts";
import { tuneSmoothing } from "./smoothing.ts";

const MOST_SWEEPS = 20;
/**
 * Subsets found alone overstate the best smoothing, so the tuning rests on those of one sweep at this value. A fit with
 * a given smoothing makes that sweep too: the guard then has the same past, and a model's job gives the same model.
 */
const FIRST_SMOOTHING = 0.5;

/** A subset for each source, with the smoothed covariances, whitened, and the log objective that follow. */
interface State {
  readonly summaries: Summary[];
  readonly covariances: Matrix[];
  readonly objective: number;
}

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
  run: MultisourceRun,
  roster: Roster,
  neighbourMeans: NeighbourMeans,
  target: Matrix,
): Promise<Estimates> {
  const { whitening, root } = axesOf(target);
  const targetVolume = metricOf(target).logDeterminant;
  const neighboursOf = (summaries: Summary[]): Matrix[] =>
    neighbourMeans(summaries.map(({ covariance }) => covariance));
  const sweep = async (summaries: Summary[], smoothing: number): Promise<Summary[]> => {
    const means = neighboursOf(summaries);
    const changes = await roster.ask(searchSmoothedStep, (held) => ({
      neighbours: held.map((index) => means[index]),
      smoothing,
    }));
    return summaries.map((summary, index) => changes[index][0] ?? summary);
  };
  const stateOf = (summaries: Summary[], smoothing: number): State => {
    const means = neighboursOf(summaries);
    const covariances = summaries.map(({ covariance }, index) => smoothed(covariance, means[index], smoothing));
    const objective = targetVolume + logSum(covariances.map((covariance) => metricOf(covariance).logDeterminant));
    return { summaries, covariances, objective };
  };
  const recorded = (summaries: Summary[], smoothing: number): State => {
    const state = stateOf(summaries, smoothing);
    run.record({ phase: "covariances", objective: state.objective });
    return state;
  };
  const reweighted = ({ summaries, covariances }: State): Promise<Summary[]> =>
    roster.ask(reweightStep, (held) => ({
      fits: held.map((index) => ({
        center: summaries[index].mean,
        whitening: metricOf(sandwich(root, covariances[index])).whitening,
      })),
    }));

  const given = roster.sources.length === 1 ? 0 : run.job.smoothing;
  const alone = await roster.ask(searchAloneStep, (held) => ({ whitening, sources: held.length }));
  const first = given === 0 ? alone : await sweep(alone, FIRST_SMOOTHING);
  const curve =
    given === undefined
      ? await tuneSmoothing(run, roster, { summaries: first, neighbours: neighboursOf(first), whitening })
      : undefined;
  const smoothing = given ?? curve?.chosen ?? 0;

  const states = [recorded(alone, smoothing), ...(smoothing > 0 ? [recorded(first, smoothing)] : [])];
  while (smoothing > 0 && states.length <= MOST_SWEEPS) {
    const next = recorded(await sweep(states[states.length - 1].summaries, smoothing), smoothing);
    // Nothing changed, or the sweeps cycle: a state that recurs has the same objective to the last bit.
    if (states.slice(1).some(({ objective }) => objective === next.objective)) break;
    states.push(next);
  }
  const best = states.reduce((lowest, state) => (state.objective <= lowest.objective + TIE ? state : lowest));
  const final = isReweighted(run.job) ? stateOf(await reweighted(best), smoothing) : best;
  warnOfStretch(
    run,
    roster,
    final.summaries.map(({ covariance }) => covariance),
  );
  return {
    means: final.summaries.map(({ mean }) => mean),
    covariances: final.covariances.map((covariance) => sandwich(root, covariance)),
    logObjective: final.objective,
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
