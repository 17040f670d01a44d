import type { Model } from "@fedspca/core";
import * as Plot from "@observablehq/plot";
import { FULL } from "../charts/chart.ts";
import { figure, panel } from "../page/blocks.ts";
import { type Html, html } from "../page/html.ts";
import { COLOURS } from "../page/style.ts";
import { outlierAxis } from "./outlier-axis.ts";
import { scatter } from "./scatter.ts";
import type { LocalRow, LocalScores } from "./scores.ts";

export const MOST_NAMED = 15;

/** The distance-distance plot, or outlier map, of Hubert, Rousseeuw and Vanden Branden (2005). */
export function distanceFigure(model: Model, local: LocalScores): Html {
  // Sources have their own cut-offs. Where rows of several are mixed, each distance is drawn over its own.
  const mixed = local.sources.length > 1;
  const rule = model.outlierRule ?? model.sources?.find(({ name }) => name === local.sources[0])?.outlierRule;
  const cutoffs = mixed || !rule ? [1, 1] : [rule.scoreCutoff, rule.orthogonalCutoff];
  const place = (row: LocalRow): readonly [number, number] => (mixed ? row.ratios : row.distances);
  const [x, y] = ["Score distance", "Orthogonal distance"].map((name, axis) => {
    const values = local.drawn.map((row) => place(row)[axis]);
    return outlierAxis([...values, cutoffs[axis]], cutoffs[axis], mixed ? `${name} over its source's cut-off` : name);
  });
  const dashed = { stroke: COLOURS.ink, strokeDasharray: "5 4" };
  const content = scatter({
    description: "Each row's score distance and orthogonal distance, with the cut-offs",
    width: FULL,
    height: 480,
    x,
    y,
    rows: local.drawn,
    place,
    named: local.worst.slice(0, MOST_NAMED),
    marks: [Plot.ruleX([cutoffs[0]], dashed), Plot.ruleY([cutoffs[1]], dashed)],
  });
  return figure(
    panel({ title: "Distance-distance plot", content }),
    html`Dashed lines are the cut-offs. A row to the right is extreme along the components but follows their pattern. A
row above does not fit the pattern. Rows at the upper right are both, and deserve the first look.`,
  );
}
