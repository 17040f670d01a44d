import type { Model } from "@fedspca/core";
import * as Plot from "@observablehq/plot";
import { countingAxis } from "../charts/axes.ts";
import {
  type Bar,
  type BarFrame,
  barChart,
  frameFor,
  MOST_BARS,
  rangeThroughZero,
  signColour,
} from "../charts/bars.ts";
import { chart, FULL } from "../charts/chart.ts";
import { type Finding, hasSelection, timesChosen, type UsedVariable } from "../findings.ts";
import { figure, type Panel, panel, panels } from "../page/blocks.ts";
import { type Content, html } from "../page/html.ts";
import { COLOURS } from "../page/style.ts";
import { signed } from "../text.ts";
import { leadingNote, MOST_CHARTED, unchartedNote } from "./limits.ts";

const SLOTS = 450;

function barsOf({ used, noise }: Finding): Bar[] {
  return used.slice(0, MOST_BARS).map(({ name, loading, selected }) => ({
    name,
    value: loading,
    text: signed(loading) + (selected === undefined ? "" : `\u2003${timesChosen(selected)}`),
    colour: noise ? COLOURS.grey : signColour(loading),
    opacity: 0.25 + 0.75 * (selected ?? 1),
  }));
}

function barPanel(model: Model, finding: Finding, frame: BarFrame): Panel {
  const { number, used, noise } = finding;
  const bars = barsOf(finding);
  return {
    title: `Component ${number}${noise ? " (like noise)" : ""}`,
    note: leadingNote(bars.length, used.length, model.variables.length),
    content: barChart(`Loadings of component ${number}`, bars, frame),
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
      Plot.ruleX(slots.values(), {
        x: ({ index }) => index + 1,
        y: "loading",
        stroke: ({ loading }) => signColour(loading),
        strokeWidth: 1.5,
      }),
      Plot.ruleY([0]),
    ],
  });
  return { title: `Component ${number}`, note: "every loading", content };
}

/** The loadings that all sites share. */
export function loadingBars(model: Model, findings: readonly Finding[]): Content {
  const charted = findings.slice(0, MOST_CHARTED);
  const domain = rangeThroughZero(charted.flatMap(({ used }) => used.map(({ loading }) => loading)));
  const frame = { ...frameFor("Loading", charted.flatMap(barsOf)), domain };
  const validated = charted.some(hasSelection);
  const long = charted.filter(({ used }) => used.length > MOST_BARS);
  const overview = long.map((finding) => panel(stems(model, finding, domain)));
  return [
    figure(
      panels(charted.map((finding) => barPanel(model, finding, frame))),
      html`A loading is a variable's weight in a component. Variables whose loadings have the same sign rise together, and
those of opposite signs move against each other. A loading of exactly zero is not drawn.${validated && " The fraction beside a loading says how many of the five refits chose that variable. The fewer did, the paler is its bar."}${unchartedNote(model)}`,
    ),
    long.length > 0 &&
      figure(overview, "All the non-zero loadings of the longer components. loadings.csv gives each by name."),
  ];
}
