import type { Model } from "@fedspca/core";
import * as Plot from "@observablehq/plot";
import { countingAxis, percentTick } from "../charts/axes.ts";
import { chart } from "../charts/chart.ts";
import { figure, legend, panels } from "../page/blocks.ts";
import { type Html, html } from "../page/html.ts";
import { COLOURS } from "../page/style.ts";

export function screeFigure({ shares, noiseShare }: NonNullable<Model["scree"]>): Html {
  const place = { x: (_: number, index: number): number => index + 1, y: (share: number): number => share };
  const content = chart("Plain PCA's shares of variance, against the noise level", {
    x: { ...countingAxis(shares.length), label: "Principal component" },
    y: {
      domain: [0, 1.08 * Math.max(noiseShare, ...shares)],
      ticks: 5,
      grid: true,
      tickFormat: percentTick,
      label: null,
    },
    marks: [
      Plot.ruleY([0]),
      Plot.ruleY([noiseShare], { stroke: COLOURS.orange, strokeWidth: 1.5, strokeDasharray: "5 4" }),
      Plot.line(shares, { ...place, stroke: COLOURS.blue }),
      Plot.dot(shares, { ...place, r: 3.5, fill: COLOURS.blue }),
    ],
  });
  const key = legend([
    { label: "Plain PCA", colour: COLOURS.blue },
    { label: "Noise level", colour: COLOURS.orange },
  ]);
  return figure(
    [key, panels([{ title: "Share of variance", content }])],
    html`The dots are the shares of plain PCA's leading components. With independent columns of equal variance, the first
would pass the dashed noise level in only one data set of a hundred. A sparse component can be real below that level,
because a few variables can fit less noise than all of them, so each sparse component is judged separately.`,
  );
}
