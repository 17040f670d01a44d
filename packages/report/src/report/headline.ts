import { counted, type Model } from "@fedspca/core";
import { conditionsOf } from "../conditions.ts";
import { extentOf, type Finding, noiseNotice, ofVariables, overall, type UsedVariable } from "../findings.ts";
import { type Column, cardTable, glossary, lines, notice } from "../page/blocks.ts";
import { type Content, type Html, html } from "../page/html.ts";
import { testOf } from "../particulars/p-value.ts";
import { ADJUSTED, BETWEEN_SITES, HELD_OUT, LOADING, MEAN_LOADING, PCA, telling, VARIANCE } from "../terms.ts";
import { percent, shortened, signed, whole } from "../text.ts";
import { MOST_CHARTED } from "./limits.ts";

const LEADING = 8;

export function headlineOf(model: Model, findings: readonly Finding[]): string {
  if (findings.every(({ noise }) => noise)) return "Nothing in this model can be told from noise";
  const { share, variables } = overall(findings);
  const subject = `${counted(findings.length, "component")} ${findings.length === 1 ? "explains" : "explain"}`;
  return `${subject} ${percent(share)} of the variance with ${ofVariables(variables, model)}`;
}

function againstPca(model: Model, findings: readonly Finding[]): string {
  if (findings.every(({ noise }) => noise))
    return "A fit returns components even from pure noise, and these are no stronger than chance would make them.";
  const isPlain = ({ used, share, pcaShare = 0 }: Finding): boolean =>
    used.length === model.variables.length && Math.abs(share - pcaShare) < 1e-6;
  if (!model.sources && findings.every(isPlain)) return "This is plain PCA: no loading was pushed to zero.";
  const { share, pcaShare } = overall(findings);
  if (!pcaShare) return "";
  const kept = percent(share / pcaShare);
  const pca = model.sources ? "Plain PCA of each source" : "Plain PCA";
  return `${pca}, free to use every variable, explains ${percent(pcaShare)}. This model keeps ${kept} of that.`;
}

function chip(model: Model, { name, loading, sources }: UsedVariable): Html {
  const value = html`<b class="${loading < 0 ? "negative" : "positive"}">${signed(loading)}</b>`;
  const where =
    model.sources &&
    sources < model.sources.length &&
    html` <span class="quiet">in ${counted(sources, "source")}</span>`;
  return html`<span class="chip" title="${name}"><bdi>${shortened(name, 40)}</bdi> ${value}${where}</span>`;
}

function leading(model: Model, { used, noise, converged }: Finding): Content {
  const count = model.components.length > MOST_CHARTED ? LEADING / 2 : LEADING;
  const doubts = [noise && "cannot be told from noise", !converged && "did not converge"];
  return [
    doubts.map((doubt) => doubt && html`<span class="bad">${doubt}</span> · `),
    used.slice(0, count).map((variable) => chip(model, variable)),
    used.length > count && html`<span class="quiet term">and ${whole(used.length - count)} more</span>`,
  ];
}

/** The finding in plain words, then the shares and the leading variables of each component. */
export function headline(model: Model, findings: readonly Finding[]): Html {
  const [marked, conditions, test] = [noiseNotice(findings), conditionsOf(model), testOf(model)];
  const measures = telling([VARIANCE, ADJUSTED, HELD_OUT, BETWEEN_SITES, PCA], findings);
  const columns: Column<Finding>[] = [
    { title: "Component", cell: ({ number }) => html`<b>${number}</b>` },
    ...measures.map((measure) => ({ ...measure, numeric: true })),
    { title: "Variables", numeric: true, cell: ({ used }) => whole(used.length) },
  ];
  return html`<header>
${marked && notice(html`<b>${marked}</b>`)}
<p class="kicker">fedspca report · ${model.method} on ${extentOf(model)}</p>
<h1>${headlineOf(model, findings)}</h1>
<p class="lead">${againstPca(model, findings)}</p>
${conditions.length > 0 && html`<p>${conditions.join(" ")}</p>`}
${test && html`<p id="test"><b>${test.result}</b> ${test.reading}</p>`}
${model.warnings.length > 0 && html`<ul class="warnings">${model.warnings.map((text) => html`<li>${lines(text)}</li>`)}</ul>`}
${cardTable(findings, columns, (finding) => leading(model, finding))}
${glossary([model.sources ? MEAN_LOADING : LOADING, ...measures])}
</header>\n`;
}
