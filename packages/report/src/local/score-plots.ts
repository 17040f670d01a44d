import type { Model } from "@fedspca/methods";
import type { ScaleOptions } from "@observablehq/plot";
import { extent, linearAxis } from "../charts/axes.ts";
import { FULL, HALF, labelOf } from "../charts/chart.ts";
import { findingsOf } from "../findings.ts";
import { figure, type Panel, panel, panels } from "../page/blocks.ts";
import { type Html, html } from "../page/html.ts";
import { percent } from "../text.ts";
import { frameOf, scatter } from "./scatter.ts";
import type { LocalRow, LocalScores } from "./scores.ts";

const MOST_ARROWS = 14;
const BIPLOT_HEIGHT = 540;

interface Quantity {
  readonly label: string;
  of(row: LocalRow): number;
}

function scoreOn(model: Model, component: number): Quantity {
  const label = `Component ${component + 1} (${percent(model.components[component].explainedShare)})`;
  return { label, of: ({ scores }) => scores[component] };
}

function scorePanel(local: LocalScores, title: string, across: Quantity, up: Quantity): Panel {
  const axis = ({ label, of }: Quantity): ScaleOptions => ({ ...linearAxis(local.drawn.map(of)), label });
  const content = scatter({
    description: `Scores: ${title}`,
    width: HALF,
    height: 360,
    x: axis(across),
    y: axis(up),
    rows: local.drawn,
    place: (row) => [across.of(row), up.of(row)],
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
      scorePanel(local, `Components ${first + 1} and ${second + 1}`, scoreOn(model, first), scoreOn(model, second)),
    ),
    scorePanel(local, "Component 1, row by row", { label: "Row", of: (row) => row.rowNumber }, scoreOn(model, 0)),
  ];
  return figure(
    panels(charts),
    html`A score is a row's position along a component; zero is the mean of ${model.sources ? "its source" : "all sites"}.
Clusters suggest groups of rows, and a step or a trend from row to row suggests batches or drift. An outlier in the
midst of the cloud is unusual in something that these components do not show.`,
  );
}

/** The variables that weigh most on the first two components, with those weights. */
function arrowsOf(model: Model, local: LocalScores): { name: string; x: number; y: number }[] {
  const sources = model.sources?.filter(({ name }) => local.sources.includes(name));
  const [first, second] = findingsOf({ ...model, sources, components: model.components.slice(0, 2) }).map(
    ({ used }) => new Map(used.map(({ index, loading }) => [index, loading])),
  );
  // In turn from each component, so that one with many small loadings is not crowded out.
  const ranked = [first, second].flatMap((loadings) => [...loadings.keys()].map((index, rank) => ({ index, rank })));
  const chosen = new Set(ranked.sort((left, right) => left.rank - right.rank).map(({ index }) => index));
  return [...chosen]
    .slice(0, MOST_ARROWS)
    .map((index) => ({ name: model.variables[index], x: first.get(index) ?? 0, y: second.get(index) ?? 0 }));
}

/** Needs two components. */
export function biplotFigure(model: Model, local: LocalScores): Html {
  const scores = [0, 1].map((axis) => local.drawn.map((row) => row.scores[axis]));
  const loadings = arrowsOf(model, local);
  const reach = Math.min(...scores.map((values) => extent(values.map(Math.abs))[1])) || 1;
  const stretch = (0.8 * reach) / (Math.max(0, ...loadings.map((arrow) => Math.hypot(arrow.x, arrow.y))) || 1);
  const arrows = loadings.map((arrow) => ({ x: stretch * arrow.x, y: stretch * arrow.y, text: labelOf(arrow.name) }));
  const spans = (["x", "y"] as const).map((key, axis) =>
    extent([0, ...scores[axis], ...arrows.map((tip) => tip[key])]),
  );
  // One unit has the same length on both axes, so that angles can be read.
  const frame = frameOf(FULL, BIPLOT_HEIGHT);
  const perPixel = 1.15 * Math.max(...spans.map(([low, high], axis) => (high - low) / frame[axis]));
  const [x, y] = spans.map(([low, high], axis) => ({
    ...linearAxis([low, high]),
    domain: [-1, 1].map((side) => (low + high + side * perPixel * frame[axis]) / 2),
    label: scoreOn(model, axis).label,
  }));
  const content = scatter({
    description: "Biplot of the first two components",
    width: FULL,
    height: BIPLOT_HEIGHT,
    x,
    y,
    rows: local.drawn,
    place: (row) => [row.scores[0], row.scores[1]],
    arrows,
  });
  return figure(
    panel({ title: "Biplot", content }),
    html`Dots are rows. Arrows are the loadings of the leading variables, all stretched by one
factor${local.sources.length > 1 && " and averaged over these rows' sources"}. A row far along an arrow tends to be high in
that variable. An arrow that lies on an axis belongs to that component alone.`,
  );
}
