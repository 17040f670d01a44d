import type { Model } from "@fedspca/core";
import { type Html, html } from "../page/html.ts";
import { settingsOfModel } from "../settings.ts";
import { duration, listed, rounded, shortened } from "../text.ts";

/** What a reader needs to repeat the run. */
export function runDetails(model: Model): Html {
  const { sites, seconds, bytes } = model.run;
  const names = sites.map((name) => shortened(name, 60));
  const traffic = bytes > 0 && ` and exchanged ${rounded(bytes / 1e6, 2)} MB`;
  const release = model.release && ` with fedspca ${shortened(model.release, 30)}`;
  const chips = settingsOfModel(model).map(({ key, value }) => html`<span class="chip">${key} <b>${value}</b></span>`);
  return html`<p>The run took ${duration(seconds)}${release}${traffic}. Sites: ${listed(names, 100)}.</p>
<h3>Settings <small>The command <code>fedspca methods ${model.method}</code> explains them.</small></h3><div>${chips}</div>`;
}
