import type { Model } from "@fedspca/core";
import { type Bar, barChart, frameFor, MOST_BARS, signColour } from "../charts/bars.ts";
import type { Finding } from "../findings.ts";
import { figure, panels } from "../page/blocks.ts";
import { type Content, html } from "../page/html.ts";
import { type AxisFactor, axisFactorsOf, gridMeaning } from "../particulars/grid.ts";
import { signed } from "../text.ts";
import { leadingNote, MOST_CHARTED, unchartedNote } from "./limits.ts";

/** The largest weights, in the order of the axis, which is often time. */
function barsOf({ used }: AxisFactor): Bar[] {
  return used
    .slice(0, MOST_BARS)
    .sort((left, right) => left.position - right.position)
    .map(({ label, weight }) => ({ name: label, value: weight, text: signed(weight), colour: signColour(weight) }));
}

export function axisFigure(model: Model, findings: readonly Finding[]): Content {
  const charted = findings.slice(0, MOST_CHARTED).map(({ number }) => axisFactorsOf(model, number - 1));
  const frame = frameFor("Weight", charted.flat().flatMap(barsOf));
  const charts = charted.map((factors, index) =>
    panels(
      factors.map((factor) => {
        const { axis, size, used } = factor;
        const title = `Component ${index + 1}, axis ${axis}`;
        const note = leadingNote(MOST_BARS, used.length, size, "position");
        return { title, note, content: barChart(`Weights of ${title}`, barsOf(factor), frame) };
      }),
    ),
  );
  return [
    html`<p>${gridMeaning(model)}</p>`,
    figure(
      charts,
      html`A weight of exactly zero is not drawn: the component leaves out every variable at that position. A word in
brackets is what the names of the variables at that position have in common.${unchartedNote(model)}`,
    ),
  ];
}
