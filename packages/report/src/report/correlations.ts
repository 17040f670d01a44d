import type { Model } from "@fedspca/core";
import { range } from "@fedspca/numerics";
import { signColour } from "../charts/bars.ts";
import { type Column, table } from "../page/blocks.ts";
import { type Content, html } from "../page/html.ts";
import { CORRELATION_MEANING, factorPairs } from "../particulars/correlations.ts";
import { signed } from "../text.ts";
import { MOST_CHARTED } from "./limits.ts";

const STRONGEST = 3;

/** The lower triangle, each cell tinted by its size and sign. Needs two factors. */
export function correlationTable(model: Model, correlations: readonly (readonly number[])[]): Content {
  const count = Math.min(correlations.length, MOST_CHARTED);
  const tinted = (value: number): Content => {
    const tint = `color-mix(in srgb,${signColour(value)} ${Math.round(50 * Math.abs(value))}%,white)`;
    return html`<span class="tinted" style="background:${tint}">${signed(value)}</span>`;
  };
  const columns = range(count - 1).map(
    (first): Column<number> => ({
      title: `with ${first + 1}`,
      numeric: true,
      cell: (second) => first < second && tinted(correlations[second][first]),
    }),
  );
  const strongest = factorPairs(model)
    .slice(0, STRONGEST)
    .map(({ pair, correlation }) => `${pair} (${signed(correlation)})`);
  const rest =
    correlations.length > count &&
    html`<p class="quiet">The first ${count} of ${correlations.length} components are listed. Of all pairs, the most
strongly correlated are ${strongest.join("; ")}. model.json has every pair, under factorCorrelations.</p>`;
  const name: Column<number> = { title: "Component", cell: (second) => html`<b>${second + 1}</b>` };
  return [
    html`<p>${CORRELATION_MEANING}</p><div class="narrow">${table(range(count).slice(1), [name, ...columns])}</div>`,
    rest,
  ];
}
