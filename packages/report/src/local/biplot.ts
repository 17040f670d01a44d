import type { Model } from "@fedspca/core";
import { extent, linearAxis } from "../charts/axes.ts";
import { FULL, labelOf } from "../charts/chart.ts";
import { findingsOf } from "../findings.ts";
import { figure, panel } from "../page/blocks.ts";
import { type Html, html } from "../page/html.ts";
import { frameOf, scatter } from "./scatter.ts";
import { componentLabel, ordinaryRows, reachOf } from "./score-scale.ts";
import type { LocalScores } from "./scores.ts";

const MOST_ARROWS = 14;
const HEIGHT = 540;

/** The variables that weigh most on the first two components. */
function arrowsOf(model: Model, local: LocalScores): { name: string; x: number; y: number }[] {
  const sources = model.sources?.filter(({ name }) => local.sources.includes(name));
  const [first, second] = findingsOf({ ...model, sources, components: model.components.slice(0, 2) }).map(
    ({ used }) => new Map(used.map(({ index, loading }) => [index, loading])),
  );
  // In turn from each component, so that one with many small loadings is not crowded out.
  const ranked = [first, second].flatMap((loadings) => [...loadings.keys()].map((index, rank) => ({ index, rank })));
  const chosen = new Set(ranked.sort((left, right) => left.rank - right.rank).map(({ index }) => index));
  const arrows = [...chosen]
    .slice(0, MOST_ARROWS)
    .map((index) => ({ name: model.variables[index], x: first.get(index) ?? 0, y: second.get(index) ?? 0 }));
  const longest = Math.max(...arrows.map(({ x, y }) => Math.hypot(x, y)));
  // Each as a share of the longest. One too short to have a visible direction is left out.
  return arrows
    .map(({ name, x, y }) => ({ name, x: x / longest, y: y / longest }))
    .filter(({ x, y }) => Math.hypot(x, y) > 0.04);
}

/** Needs two components. */
export function biplotFigure(model: Model, local: LocalScores): Html {
  // Its axes must stay linear, so far outliers are left to the other plots.
  const reach = Math.max(...[0, 1].map((axis) => reachOf(ordinaryRows(local), axis))) || 1;
  const rows = local.drawn.filter((row) => Math.hypot(row.scores[0], row.scores[1]) <= 1.5 * reach);
  const scores = [0, 1].map((axis) => rows.map((row) => row.scores[axis]));
  const stretch = 1.2 * reach;
  const arrows = arrowsOf(model, local).map((arrow) => ({
    x: stretch * arrow.x,
    y: stretch * arrow.y,
    text: labelOf(arrow.name),
  }));
  const spans = (["x", "y"] as const).map((key, axis) =>
    extent([0, ...scores[axis], ...arrows.map((tip) => tip[key])]),
  );
  // One unit has the same length on both axes, so that angles can be read.
  const frame = frameOf(FULL, HEIGHT);
  const perPixel = 1.15 * Math.max(...spans.map(([low, high], axis) => (high - low) / frame[axis])) || 1;
  const [x, y] = spans.map(([low, high], axis) => ({
    ...linearAxis([low, high]),
    domain: [-1, 1].map((side) => (low + high + side * perPixel * frame[axis]) / 2),
    label: componentLabel(model, axis),
  }));
  const content = scatter({
    description: "Biplot of the first two components",
    width: FULL,
    height: HEIGHT,
    x,
    y,
    rows,
    place: (row) => [row.scores[0], row.scores[1]],
    arrows,
  });
  return figure(
    panel({ title: "Biplot", content }),
    html`Dots are rows. Arrows are the loadings of the leading variables, all stretched by one
factor${local.sources.length > 1 && " and averaged over these rows' sources"}. A row far along an arrow tends to be high in
that variable. An arrow that lies on an axis belongs to that component alone.${rows.length < local.drawn.length && " Far outliers are left out."}`,
  );
}
