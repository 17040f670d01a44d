import { counted, type Model } from "@fedspca/core";
import { extentOf, type Finding, noiseNotice, ofVariables, overall, type UsedVariable } from "../findings.ts";
import { guaranteeOf } from "../guarantee.ts";
import { type Column, lines, notice, table } from "../page/blocks.ts";
import { type Content, type Html, html } from "../page/html.ts";
import { percent, percentWithError, shortened, signed, whole } from "../text.ts";

const LEADING = 8;

export function headlineOf(model: Model, findings: readonly Finding[]): string {
  if (findings.every(({ noise }) => noise)) return "Nothing in this model can be told from noise";
  const { share, variables } = overall(findings);
  const subject = `${counted(findings.length, "component")} ${findings.length === 1 ? "explains" : "explain"}`;
  return `${subject} ${percent(share)} of the variance with ${ofVariables(variables, model)}`;
}

function againstPca(model: Model, findings: readonly Finding[]): string {
  if (model.method === "pca") return "This is plain PCA: no loading was pushed to zero.";
  const { share, pcaShare } = overall(findings);
  if (!pcaShare) return "";
  const kept = percent(share / pcaShare);
  const pca = model.sources ? "Plain PCA of each source" : "Plain PCA";
  return `${pca}, free to use every variable, explains ${percent(pcaShare)}. This model keeps ${kept} of that.`;
}

function chip(model: Model, { name, loading, sources }: UsedVariable): Html {
  const value = html`<b class="${loading < 0 ? "negative" : "positive"}">${signed(loading)}</b>`;
  const where = model.sources && sources < model.sources.length && html` <span class="quiet">in ${sources}</span>`;
  return html`<span class="chip" title="${name}"><bdi>${shortened(name, 40)}</bdi> ${value}${where}</span>`;
}

function leading(model: Model, { used }: Finding): Content {
  const rest = used.length - LEADING;
  const more = rest > 0 && html`<span class="quiet term">and ${whole(rest)} more</span>`;
  return [used.slice(0, LEADING).map((variable) => chip(model, variable)), more];
}

function componentName({ number, converged, noise }: Finding): Html {
  return html`<b>${number}</b>${noise && html`<div class="bad term">noise</div>`}${!converged && html`<div class="bad term">did not converge</div>`}`;
}

/** The finding in plain words, then a line for each component. */
export function headline(model: Model, findings: readonly Finding[]): Html {
  const values = model.sources ? "mean loadings, and in how many sources if not in all" : "loadings";
  const optional = (title: string, cell: Column<Finding>["cell"]): Column<Finding>[] =>
    findings.some(cell) ? [{ title, numeric: true, cell }] : [];
  const marked = noiseNotice(findings);
  const columns: Column<Finding>[] = [
    { title: "Component", cell: componentName },
    { title: "Variance", numeric: true, cell: ({ share }) => html`<b>${percent(share)}</b>` },
    ...optional("Adjusted", ({ adjustedShare }) => adjustedShare !== undefined && percent(adjustedShare)),
    ...optional("Held out", ({ heldOut }) => heldOut && html`<span class="term">${percentWithError(heldOut)}</span>`),
    ...optional("Between sites", ({ siteShare }) => siteShare !== undefined && percent(siteShare)),
    { title: "Plain PCA", numeric: true, cell: ({ pcaShare }) => pcaShare !== undefined && percent(pcaShare) },
    { title: "Variables", numeric: true, cell: ({ used }) => whole(used.length) },
    { title: `Leading variables, with their ${values}`, cell: (finding) => leading(model, finding) },
  ];
  return html`<header>
${marked && notice(html`<b>${marked}</b>`)}
<p class="kicker">fedspca report · ${model.method} on ${extentOf(model)}</p>
<h1>${headlineOf(model, findings)}</h1>
<p class="lead">${againstPca(model, findings)}</p>
${model.corrections && html`<p>All shares are of the variance that is left after the job's corrections.</p>`}
${model.privacy && html`<p>${guaranteeOf(model).join(" ")}</p>`}
${table(findings, columns)}
${model.warnings.length > 0 && html`<ul class="warnings">${model.warnings.map((text) => html`<li>${lines(text)}</li>`)}</ul>`}
</header>\n`;
}
