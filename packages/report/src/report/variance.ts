import { sum } from "@fedspca/numerics";
import * as Plot from "@observablehq/plot";
import { countingAxis, percentTick } from "../charts/axes.ts";
import { chart } from "../charts/chart.ts";
import type { Finding } from "../findings.ts";
import { figure, legend, panels } from "../page/blocks.ts";
import { type Html, html } from "../page/html.ts";
import { COLOURS } from "../page/style.ts";
import { percent } from "../text.ts";

interface Series {
  readonly label: string;
  readonly colour: string;
  /** -1 or 1: the side of the component's tick on which its bar stands. */
  readonly side: number;
  readonly shares: readonly number[];
}

function pairedBars(description: string, series: readonly Series[]): Html {
  const count = series[0].shares.length;
  const top = Math.max(...series.flatMap(({ shares }) => shares)) || 1;
  const width = Math.min(0.38, 0.18 * count);
  return chart(description, {
    marginTop: 20,
    x: { ...countingAxis(count), label: "Component" },
    y: { domain: [0, top], ticks: 5, grid: true, tickFormat: percentTick, label: null },
    marks: [
      series.map(({ colour, side, shares }) => {
        const bars = shares.map((share, index) => ({ share, from: index + 1, to: index + 1 + side * width }));
        const middle = ({ from, to }: (typeof bars)[number]): number => (from + to) / 2;
        return [
          Plot.rectY(bars, { x1: "from", x2: "to", y: "share", fill: colour }),
          count <= 4
            ? Plot.text(bars, {
                x: middle,
                y: "share",
                text: ({ share }) => percent(share),
                dy: -8,
                fontSize: 11,
                fill: COLOURS.ink,
                stroke: "white",
              })
            : null,
        ];
      }),
      Plot.ruleY([0]),
    ],
  });
}

export function varianceFigure(findings: readonly Finding[]): Html {
  const series: Series[] = [
    { label: "This model", colour: COLOURS.blue, side: -1, shares: findings.map(({ share }) => share) },
    { label: "Plain PCA", colour: COLOURS.grey, side: 1, shares: findings.flatMap(({ pcaShare }) => pcaShare ?? []) },
  ];
  const running = series.map((each) => ({
    ...each,
    shares: each.shares.map((_, index) => sum(each.shares.slice(0, index + 1))),
  }));
  const charts = [
    { title: "Each component", content: pairedBars("Share of variance of each component", series) },
    { title: "Running total", content: pairedBars("Cumulative share of variance", running) },
  ];
  return figure(
    [legend(series), panels(findings.length > 1 ? charts : charts.slice(0, 1))],
    html`A component's share is what it adds to the variance that the earlier ones explain, so nothing counts twice.
Plain PCA has the highest possible running total; the gap to it is the price of using fewer variables. A later
component can exceed PCA's by taking up what an earlier one left.`,
  );
}
