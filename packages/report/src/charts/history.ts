import { groupIndices, type HistoryPoint } from "@fedspca/core";
import { range } from "@fedspca/numerics";

const RUNS = 200;

export type Measure = "change" | "disagreement" | "objective" | "agreement";

/** The iterations of one phase for one component, or for all components together. */
export type Trace = readonly HistoryPoint[];

interface Sample {
  readonly iteration: number;
  readonly value: number;
}

function grouped(points: readonly HistoryPoint[], key: "phase" | "component"): HistoryPoint[][] {
  const groups = groupIndices(points.map((point) => String(point[key])));
  return [...groups.values()].map((indices) => indices.map((index) => points[index]));
}

/** The traces of each phase, in the order in which they began. */
export function phasesOf(history: readonly HistoryPoint[]): Trace[][] {
  return grouped(history, "phase").map((points) => grouped(points, "component"));
}

/** Both ends, and the lowest and highest sample of each run between them, so that no spike is lost. */
function thinned(samples: readonly Sample[]): readonly Sample[] {
  if (samples.length <= 2 * RUNS) return samples;
  const length = Math.ceil(samples.length / RUNS);
  const extremes = range(Math.ceil(samples.length / length)).flatMap((run) => {
    const sorted = samples.slice(run * length, (run + 1) * length).sort((left, right) => left.value - right.value);
    return [sorted[0], sorted[sorted.length - 1]];
  });
  const kept = new Set([samples[0], ...extremes, samples[samples.length - 1]]);
  return [...kept].sort((left, right) => left.iteration - right.iteration);
}

/** The values of a trace that an axis can show, thinned to a few hundred. */
export function samplesOf(trace: Trace, measure: Measure, logarithmic: boolean): readonly Sample[] {
  const samples = trace.map((point, index) => ({ iteration: index + 1, value: point[measure] ?? Number.NaN }));
  return thinned(samples.filter(({ value }) => Number.isFinite(value) && (value > 0 || !logarithmic)));
}
