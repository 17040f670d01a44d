import { sum } from "@fedspca/numerics";
import * as Plot from "@observablehq/plot";
import { countingAxis, percentTick } from "../charts/axes.ts";
import { chart } from "../charts/chart.ts";
import type { Finding } from "../findings.ts";
import { figure, legend, panels } from "../page/blocks.ts";
import { type Html, html } from "../page/html.ts";
import { COLOURS } from "../page/style.ts";
import { isAnyAdjusted } from "../terms.ts";
import { percent } from "../text.ts";

interface Series {
  readonly label: string;
  readonly colour: string;
  readonly shares: readonly number[];
}

function groupedBars(description: string, series: readonly Series[]): Html {
  const count = series[0].shares.length;
  const top = Math.max(...series.flatMap(({ shares }) => shares)) || 1;
  const width = Math.min(0.8, 0.5 * count) / series.length;
  return chart(description, {
    marginTop: 20,
    x: { ...countingAxis(count), label: "Component" },
    y: { domain: [0, top], ticks: 5, grid: true, tickFormat: percentTick, label: null },
    marks: [
      series.map(({ colour, shares }, place) => {
        const left = 1 + (place - series.length / 2) * width;
        const bars = shares.map((share, index) => ({ share, from: index + left, to: index + left + width }));
        const middle = ({ from, to }: (typeof bars)[number]): number => (from + to) / 2;
        return [
          Plot.rectY(bars, { x1: "from", x2: "to", y: "share", fill: colour }),
          count * series.length <= 8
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
  const adjusted = isAnyAdjusted(findings) ? findings.map(({ share, adjustedShare }) => adjustedShare ?? share) : [];
  const series: Series[] = [
    { label: "This model", colour: COLOURS.blue, shares: findings.map(({ share }) => share) },
    ...(adjusted.length > 0 ? [{ label: "Adjusted", colour: COLOURS.orange, shares: adjusted }] : []),
    { label: "Plain PCA", colour: COLOURS.grey, shares: findings.flatMap(({ pcaShare }) => pcaShare ?? []) },
  ];
  const running = series.map((each) => ({
    ...each,
    shares: each.shares.map((_, index) => sum(each.shares.slice(0, index + 1))),
  }));
  const charts = [
    { title: "Each component", content: groupedBars("Share of variance of each component", series) },
    { title: "Running total", content: groupedBars("Cumulative share of variance", running) },
  ];
  return figure(
    [legend(series), panels(findings.length > 1 ? charts : charts.slice(0, 1))],
    html`A component's share is the variance along the direction that it adds to the earlier components.${adjusted.length > 0 && " Two correlated components partly measure the same thing, and the adjusted share counts that part only once."}
No model can have a higher running total than plain PCA, though a later component alone can exceed PCA's. The gap in
the running total is the price of using fewer variables.`,
  );
}
