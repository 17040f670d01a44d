import type { Model } from "@fedspca/core";
import * as Plot from "@observablehq/plot";
import { countingAxis } from "../charts/axes.ts";
import { chart, FULL, labelOf } from "../charts/chart.ts";
import type { Finding, UsedVariable } from "../findings.ts";
import { timesChosen } from "../findings.ts";
import { figure, type Panel, panel, panels } from "../page/blocks.ts";
import { type Content, html } from "../page/html.ts";
import { COLOURS } from "../page/style.ts";
import { printable, signed } from "../text.ts";
import { leadingNote, MOST_CHARTED, marginForLeading, unchartedNote } from "./limits.ts";

const MOST_BARS = 30;
const SLOTS = 450;

const colourOf = ({ loading }: UsedVariable): string => (loading < 0 ? COLOURS.orange : COLOURS.blue);

/** From the lowest to the highest loading, and always through zero. */
function loadingRange(findings: readonly Finding[]): [number, number] {
  const loadings = findings.flatMap(({ used }) => used.map(({ loading }) => loading));
  const low = loadings.reduce((least, loading) => Math.min(least, loading), 0);
  return [low, loadings.reduce((most, loading) => Math.max(most, loading), 0) || -low || 1];
}

function bars(
  model: Model,
  { number, used, noise, heldOut }: Finding,
  domain: [number, number],
  marginLeft: number,
): Panel {
  const shown = used.slice(0, MOST_BARS);
  const labels = shown.map(({ name }) => labelOf(name));
  const y = (_: UsedVariable, rank: number): number => rank;
  const content = chart(`Loadings of component ${number}`, {
    height: 18 * Math.max(shown.length, 1) + 46,
    marginTop: 4,
    marginRight: heldOut ? 94 : 62,
    marginLeft,
    x: { domain, ticks: 4, grid: true, label: "Loading" },
    y: {
      type: "band",
      domain: shown.map(y),
      padding: 0.22,
      round: false,
      grid: true,
      tickFormat: (rank: number) => labels[rank],
      label: null,
    },
    opacity: { type: "identity" },
    marks: [
      Plot.barX(shown, {
        x: "loading",
        y,
        fill: colourOf,
        fillOpacity: ({ selected = 1 }) => 0.25 + 0.75 * selected,
        title: ({ name }) => printable(name),
      }),
      Plot.ruleX([0]),
      Plot.text(shown, {
        y,
        text: ({ loading, selected }) =>
          signed(loading) + (selected === undefined ? "" : `\u2003${timesChosen(selected)}`),
        frameAnchor: "right",
        dx: heldOut ? 86 : 54,
        textAnchor: "end",
        fill: COLOURS.muted,
        fontVariant: "tabular-nums",
      }),
    ],
  });
  return {
    title: `Component ${number}${noise ? " (noise)" : ""}`,
    note: leadingNote(model, used.length, shown.length),
    content,
  };
}

/** Where variables share a slot of about two pixels, the largest of each sign stands for them. */
function stems(model: Model, { number, used }: Finding, domain: [number, number]): Panel {
  const slots = new Map<number, UsedVariable>();
  for (const variable of used.toReversed()) {
    const slot = 1 + Math.floor((SLOTS * variable.index) / model.variables.length);
    slots.set(slot * Math.sign(variable.loading), variable);
  }
  const content = chart(`All loadings of component ${number}, in the order of the variables`, {
    width: FULL,
    height: 140,
    marginTop: 8,
    marginRight: 28,
    x: { ...countingAxis(model.variables.length), label: "Variable, in the model's order" },
    y: { domain, ticks: 3, grid: true, label: null },
    marks: [
      Plot.ruleX(slots.values(), { x: ({ index }) => index + 1, y: "loading", stroke: colourOf, strokeWidth: 1.5 }),
      Plot.ruleY([0]),
    ],
  });
  return { title: `Component ${number}`, note: "every loading", content };
}

/** The loadings that all sites share. */
export function loadingBars(model: Model, findings: readonly Finding[]): Content {
  const charted = findings.slice(0, MOST_CHARTED);
  const domain = loadingRange(charted);
  // One scale and one margin, so that bars can be compared between components.
  const margin = marginForLeading(charted, MOST_BARS);
  const validated = charted.some(({ heldOut }) => heldOut);
  const long = charted.filter(({ used }) => used.length > MOST_BARS);
  const overview = long.map((finding) => panel(stems(model, finding, domain)));
  return [
    figure(
      panels(charted.map((finding) => bars(model, finding, domain, margin))),
      html`A loading is a variable's weight in a component. Variables of the same colour rise together; blue and orange
ones move against each other. A loading of exactly zero is not drawn.${validated && " Beside each loading stands how many of the five refits chose the variable; the fewer, the paler its bar."}${unchartedNote(model)}`,
    ),
    long.length > 0 &&
      figure(overview, "All the non-zero loadings of the longer components. loadings.csv gives each by name."),
  ];
}
