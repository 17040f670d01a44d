import type { Model, Source } from "@fedspca/core";
import { range, sum } from "@fedspca/numerics";
import * as Plot from "@observablehq/plot";
import { percentTick } from "../charts/axes.ts";
import { chart, FULL, marginFor } from "../charts/chart.ts";
import { figure } from "../page/blocks.ts";
import { type Html, html } from "../page/html.ts";
import { COLOURS } from "../page/style.ts";
import { percent, shortened } from "../text.ts";
import { MOST_CHARTED, unchartedNote } from "./limits.ts";

interface Share {
  readonly row: string;
  readonly source: string;
  readonly share: number;
}

/** One row for each component, and one for all together; each from the lowest source to the highest. */
function shareRows(model: Model, sources: readonly Source[]): Share[][] {
  const rowOf = (row: string, pick: (shares: number[]) => number): Share[] =>
    sources
      .map(({ name, components }) => ({
        row,
        source: name,
        share: pick(components.map((each) => each.explainedShare)),
      }))
      .sort((left, right) => left.share - right.share);
  const count = model.components.length;
  const rows = range(Math.min(count, MOST_CHARTED)).map((index) =>
    rowOf(`Component ${index + 1}`, (shares) => shares[index]),
  );
  return count > 1 ? [...rows, rowOf("Together", sum)] : rows;
}

export function spreadFigure(model: Model, sources: readonly Source[]): Html {
  const rows = shareRows(model, sources);
  const all = rows.flat();
  const place = { x: "share", y: "row" };
  const describe = ({ source, share }: Share): string => `${percent(share)} in ${shortened(source, 16)}`;
  const ranges = rows.map((row) => ({
    row: row[0].row,
    text: [...new Set([row[0], row[row.length - 1]])].map(describe).join(" to "),
  }));
  const content = chart("Share of variance that each component explains in each source", {
    width: FULL,
    height: 34 * rows.length + 46,
    marginTop: 4,
    marginLeft: marginFor(ranges.map(({ row }) => row)),
    marginRight: marginFor(ranges.map(({ text }) => text)) + 20,
    x: { domain: [0, 1], grid: true, ticks: 5, tickFormat: percentTick, label: "Share of the source's own variance" },
    y: { type: "band", domain: ranges.map(({ row }) => row), padding: 0.3, label: null },
    marks: [
      Plot.barX(all, Plot.groupY({ x1: "p25", x2: "p75" }, { ...place, fill: COLOURS.rule })),
      Plot.dot(all, {
        ...place,
        r: 3.5,
        fill: COLOURS.blue,
        fillOpacity: Math.min(0.85, 2 / Math.sqrt(sources.length)),
      }),
      Plot.tickX(all, Plot.groupY({ x: "median" }, { ...place, stroke: COLOURS.ink, strokeWidth: 2 })),
      Plot.text(ranges, {
        y: "row",
        text: "text",
        frameAnchor: "right",
        textAnchor: "start",
        dx: 16,
        fill: COLOURS.muted,
      }),
    ],
  });
  return figure(
    content,
    html`A dot is a source, the line the median, and the box the middle half. A wide spread means that the component
describes some sources much better than others. The lowest and highest source are named.${unchartedNote(model)}`,
  );
}
