import type { Model } from "@fedspca/core";
import { largestMagnitude } from "@fedspca/numerics";
import type { ScaleOptions } from "@observablehq/plot";
import { countingAxis } from "../charts/axes.ts";
import { HALF } from "../charts/chart.ts";
import { figure, type Panel, panels } from "../page/blocks.ts";
import { type Html, html } from "../page/html.ts";
import { outlierAxis } from "./outlier-axis.ts";
import { scatter } from "./scatter.ts";
import { componentLabel, ordinaryRows, reachOf } from "./score-scale.ts";
import type { LocalRow, LocalScores } from "./scores.ts";

interface Quantity {
  readonly axis: ScaleOptions;
  of(row: LocalRow): number;
}

function scoreOn(model: Model, local: LocalScores, component: number): Quantity {
  const of = ({ scores }: LocalRow): number => scores[component];
  const usual = reachOf(ordinaryRows(local), component);
  return { of, axis: outlierAxis(local.drawn.map(of), usual, componentLabel(model, component)) };
}

function rowOrder({ drawn }: LocalScores): Quantity {
  const last = largestMagnitude(drawn.map(({ rowNumber }) => rowNumber));
  return {
    of: ({ rowNumber }) => rowNumber,
    axis: { ...countingAxis(last, 0.03 * last), ticks: Math.min(4, last - 1), label: "Row" },
  };
}

function scorePanel(local: LocalScores, title: string, across: Quantity, up: Quantity): Panel {
  const content = scatter({
    description: `Scores: ${title}`,
    width: HALF,
    height: 360,
    x: across.axis,
    y: up.axis,
    rows: local.drawn,
    place: (row) => [across.of(row), up.of(row)],
    coloured: local.colouring !== undefined,
    named: local.worst.slice(0, 5),
  });
  return { title, content };
}

export function scoresFigure(model: Model, local: LocalScores): Html {
  const pairs = [
    [0, 1],
    [0, 2],
    [1, 2],
  ].filter(([, second]) => second < model.components.length);
  const charts = [
    ...pairs.map(([first, second]) =>
      scorePanel(
        local,
        `Components ${first + 1} and ${second + 1}`,
        scoreOn(model, local, first),
        scoreOn(model, local, second),
      ),
    ),
    scorePanel(local, "Component 1, row by row", rowOrder(local), scoreOn(model, local, 0)),
  ];
  return figure(
    panels(charts),
    html`A score is a row's position along a component; zero is the mean of ${centreOf(model)}.
Clusters suggest groups of rows, and a step or a trend from row to row suggests batches or drift. An outlier in the
midst of the cloud is unusual in something that these components do not show.`,
  );
}

function centreOf({ sources, job }: Model): string {
  if (sources) return "its source";
  return (job.siteEffects ?? "keep") === "keep" ? "all sites" : "its site";
}
