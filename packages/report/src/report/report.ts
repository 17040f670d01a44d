import type { Model } from "@fedspca/methods";
import { html } from "../page/html.ts";
import { page } from "../page/page.ts";
import { renderSummary } from "../summary.ts";

export function reportPage(model: Model): string {
  const lines = renderSummary(model).split("\n");
  return page("fedspca report", html`<pre>${lines.map((line) => html`${line}\n`)}</pre>`);
}
