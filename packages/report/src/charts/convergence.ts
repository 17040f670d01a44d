import { groupIndices, type HistoryPoint } from "@fedspca/methods";
import { range } from "@fedspca/numerics";
import * as Plot from "@observablehq/plot";
import { figure, legend, type Panel, panels } from "../page/blocks.ts";
import { type Html, html } from "../page/html.ts";
import { COLOURS, SERIES } from "../page/style.ts";
import { shortened } from "../text.ts";
import { countingAxis, linearAxis, logAxis } from "./axes.ts";
import { chart } from "./chart.ts";

type Measure = "change" | "disagreement" | "objective" | "agreement";

interface Trace {
  readonly component?: number;
  readonly points: readonly HistoryPoint[];
}

interface Sample {
  readonly iteration: number;
  readonly value: number;
}

const MOST_PHASES = 4;
const RUNS = 200;

const VIEWS: readonly { title: string; measures: Measure[]; logarithmic?: boolean }[] = [
  { title: "Change per iteration", measures: ["change", "disagreement"], logarithmic: true },
  { title: "Objective", measures: ["objective"] },
  { title: "Sites' mean cosine with the consensus", measures: ["agreement"] },
];

/** Both ends, and the lowest and highest sample of each run between them, so that no spike is lost. */
export function thinned(samples: readonly Sample[]): readonly Sample[] {
  if (samples.length <= 2 * RUNS) return samples;
  const length = Math.ceil(samples.length / RUNS);
  const extremes = range(Math.ceil(samples.length / length)).flatMap((run) => {
    const sorted = samples.slice(run * length, (run + 1) * length).sort((left, right) => left.value - right.value);
    return [sorted[0], sorted[sorted.length - 1]];
  });
  const kept = new Set([samples[0], ...extremes, samples[samples.length - 1]]);
  return [...kept].sort((left, right) => left.iteration - right.iteration);
}

function grouped(points: readonly HistoryPoint[], key: "phase" | "component"): HistoryPoint[][] {
  const groups = groupIndices(points.map((point) => String(point[key])));
  return [...groups.values()].map((indices) => indices.map((index) => points[index]));
}

function colourOf(component: number | undefined): string {
  return component === undefined ? COLOURS.ink : (SERIES[component - 1] ?? COLOURS.grey);
}

function samplesOf({ points }: Trace, measure: Measure, logarithmic: boolean): readonly Sample[] {
  const samples = points.map((point, index) => ({ iteration: index + 1, value: point[measure] ?? Number.NaN }));
  return thinned(samples.filter(({ value }) => Number.isFinite(value) && (value > 0 || !logarithmic)));
}

function phasePanels(points: readonly HistoryPoint[]): Panel[] {
  const traces = grouped(points, "component")
    .slice(0, SERIES.length)
    .map((own): Trace => ({ component: own[0].component, points: own }));
  const iterations = Math.max(...traces.map((trace) => trace.points.length));
  return VIEWS.flatMap(({ title, measures, logarithmic = false }) => {
    const lines = traces.flatMap((trace) =>
      measures.map((measure) => ({ trace, measure, samples: samplesOf(trace, measure, logarithmic) })),
    );
    const values = lines.flatMap(({ samples }) => samples.map(({ value }) => value));
    if (values.length === 0) return [];
    const content = chart(`${title}, by iteration`, {
      height: 200,
      marginTop: 12,
      marginLeft: 66,
      x: { ...countingAxis(iterations), label: "Iteration" },
      y: { ...(logarithmic ? logAxis(values) : linearAxis(values)), grid: true, label: null },
      marks: lines.flatMap(({ trace, measure, samples }) => {
        const line = { x: "iteration", y: "value", stroke: colourOf(trace.component) };
        const dashed = measure === "disagreement";
        return [
          Plot.line([...samples], { ...line, strokeDasharray: dashed ? "4 3" : undefined }),
          Plot.dot(samples.slice(-1), { ...line, r: 2.5, fill: dashed ? "white" : line.stroke }),
        ];
      }),
    });
    return [{ title, note: shortened(points[0].phase, 30), content }];
  });
}

/** The solvers' progress, phase by phase. Undefined when the history holds nothing to draw. */
export function convergenceFigure(history: readonly HistoryPoint[]): Html | undefined {
  const phases = grouped(history, "phase");
  const shown = phases.slice(-MOST_PHASES);
  const charts = shown.flatMap(phasePanels);
  if (charts.length === 0) return undefined;
  const components = [...new Set(shown.flat().flatMap(({ component }) => component ?? []))];
  const key = components
    .slice(0, SERIES.length)
    .map((component) => ({ label: `Component ${component}`, colour: colourOf(component) }));
  const disagrees = history.some(({ disagreement }) => disagreement !== undefined);
  return figure(html`${legend(key)}${panels(charts)}`, [
    "A fit has settled when the change has fallen by several powers of ten and the other curves are flat. ",
    disagrees && "Dashed lines are the sites' distance from the consensus, which should fall too. ",
    "A change of exactly zero has no place on a logarithmic axis and is left out. ",
    components.length > key.length && `The first ${key.length} components are drawn. `,
    phases.length > shown.length && `The last ${shown.length} of ${phases.length} phases are drawn.`,
  ]);
}
