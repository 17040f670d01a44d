import type { HistoryPoint } from "@fedspca/core";
import { sum } from "@fedspca/numerics";
import * as Plot from "@observablehq/plot";
import { type Column, figure, legend, type Panel, panels, table } from "../page/blocks.ts";
import { type Content, type Html, html } from "../page/html.ts";
import { COLOURS, SERIES } from "../page/style.ts";
import { rounded, shortened, whole } from "../text.ts";
import { countingAxis, extent, linearAxis, logAxis } from "./axes.ts";
import { chart } from "./chart.ts";
import { type Measure, phasesOf, samplesOf, type Trace } from "./history.ts";

const MOST_PHASES = 4;

const VIEWS: readonly { title: string; measures: Measure[]; logarithmic?: boolean; most?: number }[] = [
  { title: "Change per iteration", measures: ["change", "disagreement"], logarithmic: true },
  { title: "Objective", measures: ["objective"] },
  { title: "Agreement (mean cosine)", measures: ["agreement"], most: 1 },
];

function colourOf([{ component }]: Trace): string {
  return component === undefined ? COLOURS.ink : SERIES[(component - 1) % SERIES.length];
}

function phasePanels(traces: readonly Trace[]): Panel[] {
  const iterations = Math.max(...traces.map((trace) => trace.length));
  return VIEWS.flatMap(({ title, measures, logarithmic = false, most }) => {
    const lines = traces.flatMap((trace) =>
      measures.map((measure) => ({ trace, measure, samples: samplesOf(trace, measure, logarithmic) })),
    );
    if (lines.every(({ samples }) => samples.length < 2)) return [];
    const values = lines.flatMap(({ samples }) => samples.map(({ value }) => value));
    const content = chart(`${title}, by iteration`, {
      height: 200,
      marginTop: 12,
      marginLeft: 66,
      x: { ...countingAxis(iterations), label: "Iteration" },
      y: { ...(logarithmic ? logAxis(values) : linearAxis(values, most)), grid: true, label: null },
      marks: lines.flatMap(({ trace, measure, samples }) => {
        const line = { x: "iteration", y: "value", stroke: colourOf(trace) };
        const dashed = measure === "disagreement";
        return [
          Plot.line([...samples], { ...line, strokeDasharray: dashed ? "4 3" : undefined }),
          Plot.dot(samples.slice(-1), { ...line, r: 2.5, fill: dashed ? "white" : line.stroke }),
        ];
      }),
    });
    return [{ title, note: shortened(traces[0][0].phase, 30), content }];
  });
}

function phaseTable(phases: readonly Trace[][]): Html {
  const lastValues = (traces: readonly Trace[], measure: Measure): number[] =>
    traces.flatMap((trace) => trace[trace.length - 1][measure] ?? []);
  const last = (title: string, measure: Measure): Column<Trace[]>[] => {
    const cell = (traces: readonly Trace[]): Content => {
      const values = lastValues(traces, measure);
      return values.length > 0 && rounded(extent(values)[1], 2);
    };
    return lastValues(phases.flat(), measure).length > 0 ? [{ title, numeric: true, cell }] : [];
  };
  const columns: Column<Trace[]>[] = [
    { title: "Phase", cell: ([[{ phase }]]) => phase },
    { title: "Iterations", numeric: true, cell: (traces) => whole(sum(traces.map((trace) => trace.length))) },
    ...last("Last change", "change"),
    ...last("Last disagreement", "disagreement"),
  ];
  return html`<div class="narrow">${table(phases, columns)}</div>`;
}

function curves(phases: readonly Trace[][]): Content {
  const long = phases.filter((traces) => traces.some((trace) => trace.length > 1));
  const shown = long.slice(-MOST_PHASES).map((traces) => traces.slice(0, SERIES.length));
  const charts = shown.flatMap(phasePanels);
  if (charts.length === 0) return undefined;
  const traces = shown.flat();
  const has = (measure: Measure): boolean => traces.some((trace) => trace.some((point) => measure in point));
  const name = ([{ component }]: Trace): string => (component ? `Component ${component}` : "All components");
  const colours = new Map(traces.map((trace) => [name(trace), colourOf(trace)]));
  const key = [...colours].map(([label, colour]) => ({ label, colour }));
  return figure(html`${traces.some(([{ component }]) => component) && legend(key)}${panels(charts)}`, [
    has("objective") && "The objective is what the solver optimises, and it is flat once the fit has settled. ",
    has("change") && "The change, which is how far the loadings moved, should fall by several powers of ten. ",
    has("disagreement") &&
      "The dashed disagreement is how far apart the solver's copies of the loadings are, such as those of the sites. It should fall too. ",
    traces.length < long.flat().length && `Only ${traces.length} of the ${whole(long.flat().length)} curves are drawn.`,
  ]);
}

/** The solvers' progress: a line for each phase, and curves for those of more than one iteration. */
export function convergence(history: readonly HistoryPoint[]): Html | undefined {
  const phases = phasesOf(history);
  return phases.length > 0 ? html`${phaseTable(phases)}${curves(phases)}` : undefined;
}
