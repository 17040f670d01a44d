import type { Model } from "@fedspca/core";
import type { Finding } from "../findings.ts";
import { glossary, section, table } from "../page/blocks.ts";
import { type Content, html } from "../page/html.ts";
import { componentFigures, fitFigures } from "../particulars/figures.ts";
import { gridMeaning } from "../particulars/grid.ts";
import { noiseRanking } from "../particulars/scores.ts";
import { axisFigure } from "./axis-factors.ts";
import { correlationTable } from "./correlations.ts";
import { mergeFigure } from "./merge-tree.ts";
import { noiseFigure, rankingFigure } from "./variable-scores.ts";

function figuresSection(model: Model, findings: readonly Finding[]): Content {
  const [ofFit, measures] = [fitFigures(model), componentFigures(model)];
  if (ofFit.length + measures.length === 0) return undefined;
  const columns = measures.map((measure) => ({ ...measure, numeric: true }));
  return section("figures", "The method's own figures", [
    ofFit.map(({ title, value, meaning }) => html`<p><b>${title} ${value}</b>${meaning && `. ${meaning}`}</p>`),
    measures.length > 0 &&
      html`<div class="narrow tall">${table(findings, [{ title: "Component", cell: ({ number }) => number }, ...columns])}</div>`,
    glossary(measures),
  ]);
}

/** A section for each result that only some methods give, where the model has it. */
export function particularSections(model: Model, findings: readonly Finding[]): Content {
  const { ranking = [], factorCorrelations = [], merges = [] } = model;
  const noise = noiseRanking(model);
  return [
    gridMeaning(model) && section("axes", "Weights along the axes of the grid", axisFigure(model, findings)),
    ranking.length > 0 && section("ranking", "Ranking of the variables", rankingFigure(ranking, findings)),
    noise && section("noise", "Noise variances", noiseFigure(model, noise, findings)),
    factorCorrelations.length > 1 &&
      section("correlations", "Factor correlations", correlationTable(model, factorCorrelations)),
    merges[0]?.length > 0 && section("merges", "How the variables were grouped", mergeFigure(model, merges, findings)),
    figuresSection(model, findings),
  ];
}
