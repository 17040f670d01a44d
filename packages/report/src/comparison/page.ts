import type { Comparison } from "@fedspca/core";
import { counted } from "@fedspca/core";
import { sum } from "@fedspca/numerics";
import * as Plot from "@observablehq/plot";
import { extent, linearAxis, logAxis, percentTick } from "../charts/axes.ts";
import { chart, FULL } from "../charts/chart.ts";
import { extentOf } from "../findings.ts";
import { figure, notice, panels, section, table } from "../page/blocks.ts";
import { type Html, html } from "../page/html.ts";
import { page } from "../page/page.ts";
import { COLOURS, SERIES } from "../page/style.ts";
import { duration, listed } from "../text.ts";
import { comparisonText, finePercent, hasOneCount, type Result } from "./rows.ts";

/** Methods often reach the very same point. Open shapes of different kinds keep each of them visible. */
const SHAPES = [
  ["circle", "○"],
  ["square", "□"],
  ["triangle", "△"],
  ["diamond", "◇"],
  ["plus", "+"],
] as const;

interface Series {
  readonly method: string;
  readonly colour: string;
  readonly shape: (typeof SHAPES)[number];
  readonly results: readonly Result[];
}

const countOf = ({ loadings, model }: Result): number => loadings / model.components.length;

function countAxis(counts: readonly number[]): Plot.ScaleOptions {
  const [low, high] = extent(counts);
  // The counts themselves, thinned out where they would crowd.
  const ticks = [low];
  for (const count of counts.toSorted((a, b) => a - b)) {
    if (Math.log(count / ticks[ticks.length - 1]) > Math.log(high / low) / 11) ticks.push(count);
  }
  const label = `Non-zero loadings in a component${counts.every(Number.isInteger) ? "" : ", on average"}`;
  return { type: "log", domain: [low / 1.12, high * 1.12], ticks, tickFormat: ",.4~r", label };
}

function againstCount(
  name: string,
  series: readonly Series[],
  { x = countOf, y }: { x?: typeof countOf; y: typeof countOf },
  options: Plot.PlotOptions,
): Html {
  return chart(`${name} against the number of non-zero loadings, for each method`, {
    ...options,
    x: countAxis(series.flatMap(({ results }) => results.map(x))),
    y: { grid: true, label: null, ...options.y },
    marks: [
      options.marks,
      series.map(({ method, colour, shape, results }) => [
        Plot.line(results, { x, y, sort: x, stroke: colour, strokeOpacity: 0.8 }),
        Plot.dot(results, { x, y, r: 4, stroke: colour, symbol: shape[0], title: () => method }),
      ]),
    ],
  });
}

function varianceFigure(series: readonly Series[], results: readonly Result[]): Html {
  // Plain PCA's share for each number of components that some job has.
  const shares = new Map(results.map(({ model }) => [model.components.length, sum(model.pcaShares)]));
  const levels = [...shares].sort(([left], [right]) => left - right).map(([count, share]) => ({ count, share }));
  const ends = [...new Set([levels[0], levels[levels.length - 1]])];
  const withCount = ({ count }: { count: number }): string => `with ${counted(count, "component")}`;
  const drawn = againstCount(
    "Share of variance",
    series,
    { y: ({ share }) => share },
    {
      width: FULL,
      height: 400,
      y: { ...linearAxis([...levels, ...results].map(({ share }) => share)), tickFormat: percentTick },
      marks: [
        Plot.ruleY(ends, { y: "share", stroke: COLOURS.muted, strokeDasharray: "5 4" }),
        Plot.text(ends, {
          y: "share",
          text: (level) => `plain PCA ${withCount(level)}`,
          frameAnchor: "left",
          dx: 6,
          dy: -9,
        }),
      ],
    },
  );
  const ofPca = listed(levels.map((level) => `${finePercent(level.share)} ${withCount(level)}`));
  return figure(
    drawn,
    `A point further up explains more variance, and one further left uses fewer variables. Plain PCA, which uses every variable, explains ${ofPca}.`,
  );
}

function boundFigure(series: readonly Series[]): Html | undefined {
  const bounded = series
    .map((each) => ({ ...each, results: each.results.filter(({ bound }) => bound) }))
    .filter(({ results }) => results.length > 0);
  const y = ({ firstShare, bound = 1 }: Result): number => firstShare / bound;
  const x = ({ model }: Result): number => model.components[0].nonzeros;
  const ratios = bounded.flatMap(({ results }) => results.map(y));
  if (ratios.length === 0) return undefined;
  const options = { width: FULL, height: 300, y: { ...linearAxis([1, ...ratios]), tickFormat: percentTick } };
  return figure(
    [keyOf(bounded), againstCount("The first component's variance over its bound", bounded, { x, y }, options)],
    html`No first component with that many non-zero loadings can explain more than the bound. A method that reaches 100%
has therefore found the best one. A lower value proves nothing, because even the best component may fall short of the
bound. Methods that fit all components together do not aim at the best first one.`,
  );
}

function costFigure(series: readonly Series[], results: readonly Result[]): Html {
  const rounds = ({ model }: Result): number => model.run.rounds;
  const seconds = ({ model }: Result): number => Math.max(model.run.seconds, 1e-3);
  const drawn = (title: string, y: typeof rounds): { title: string; content: Html } => ({
    title,
    content: againstCount(title, series, { y }, { y: logAxis(results.map(y)) }),
  });
  return figure(
    panels([drawn("Rounds", rounds), drawn("Seconds", seconds)]),
    `A round is one request to the sites and their replies. Between distant sites, the rounds decide the time. All jobs took ${duration(sum(results.map(seconds)))}.`,
  );
}

function keyOf(series: readonly Series[]): Html {
  const entries = series.map(
    ({ method, colour, shape }) => html`<li><b style="color:${colour}">─${shape[1]}─</b> ${method}</li>`,
  );
  return html`<ul class="legend">${entries}</ul>`;
}

export function comparisonPage(comparison: Comparison): string {
  const finished = comparison.rows.filter(({ result }) => result);
  const series = [...new Set(finished.map(({ method }) => method))].map((method, index) => ({
    method,
    colour: SERIES[index % SERIES.length],
    shape: SHAPES[index % SHAPES.length],
    results: finished.flatMap((row) => (row.method === method && row.result) || []),
  }));
  const results = series.flatMap((each) => each.results);
  const [{ model }] = results;
  const key = keyOf(series);
  const { columns, faults } = comparisonText(comparison);
  const bound = boundFigure(series);
  const count = hasOneCount(comparison.rows) ? ` on ${counted(model.components.length, "component")}` : "";
  const title = `${counted(series.length, "method")} compared${count}`;
  return page(`fedspca: ${title}`, [
    html`<header><p class="kicker">fedspca comparison · ${extentOf(model)}</p><h1>${title}</h1></header>`,
    faults.map(notice),
    section("variance", "Variance against non-zeros", [key, varianceFigure(series, results)]),
    bound && section("bound", "The first component against the bound", bound),
    section("cost", "Rounds and time", [key, costFigure(series, results)]),
    section("jobs", "Every job", table(comparison.rows, columns)),
  ]);
}
