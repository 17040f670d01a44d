import type { Model } from "@fedspca/core";
import { type Content, html } from "../page/html.ts";
import { settingsOfModel } from "../settings.ts";
import { duration, listed, rounded, shortened } from "../text.ts";
import { MOST_CHARTED } from "./limits.ts";

interface Entry {
  readonly key: string;
  readonly value: string;
}

function entryList(title: string, entries: readonly Entry[]): Content {
  const chips = entries.map(({ key, value }) => html`<span class="chip">${key} <b>${value}</b></span>`);
  return entries.length > 0 && html`<h3>${title}</h3><div>${chips}</div>`;
}

function figureEntries(figures: Readonly<Record<string, number>> = {}): Entry[] {
  return Object.entries(figures).map(([key, value]) => ({ key, value: rounded(value) }));
}

/** What a reader needs to repeat the run, and the figures that only its method gives. */
export function runDetails(model: Model): Content {
  const { sites, seconds, bytes } = model.run;
  const names = sites.map((name) => shortened(name, 60));
  const traffic = bytes > 0 && ` and exchanged ${rounded(bytes / 1e6, 2)} MB`;
  return [
    html`<p>The run took ${duration(seconds)}${traffic}. Sites: ${listed(names, 100)}.</p>`,
    entryList("Settings", settingsOfModel(model)),
    entryList("Figures of the fit", figureEntries(model.figures)),
    model.components
      .slice(0, MOST_CHARTED)
      .map(({ figures }, index) => entryList(`Figures of component ${index + 1}`, figureEntries(figures))),
  ];
}
