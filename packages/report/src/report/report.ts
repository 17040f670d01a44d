import type { Model } from "@fedspca/core";
import { convergence } from "../charts/convergence.ts";
import { type Finding, findingsOf, named } from "../findings.ts";
import type { LocalScores } from "../local/scores.ts";
import { localNotice, localSection } from "../local/section.ts";
import { section } from "../page/blocks.ts";
import { html } from "../page/html.ts";
import { page } from "../page/page.ts";
import { disclosure } from "./disclosure.ts";
import { ellipsesFigure } from "./ellipses.ts";
import { headline, headlineOf } from "./headline.ts";
import { loadingBars } from "./loading-bars.ts";
import { loadingMaps } from "./loading-map.ts";
import { particularSections } from "./particulars.ts";
import { profileTable } from "./profile.ts";
import { runDetails } from "./run-details.ts";
import { screeFigure } from "./scree.ts";
import { spreadFigure } from "./spread.ts";
import { tuningFigure } from "./tuning.ts";
import { varianceFigure } from "./variance.ts";

function verdict(findings: readonly Finding[]): string {
  const unsettled = findings.filter(({ converged }) => !converged);
  if (unsettled.length === 0) return "Every component converged.";
  return `${named(unsettled)} did not converge: treat the loadings as provisional.`;
}

export function reportPage(model: Model, local?: LocalScores): string {
  const findings = findingsOf(model);
  const { sources } = model;
  const tuning = tuningFigure(model.tuning);
  return page(`fedspca${local ? ", with row-level data" : ""}: ${headlineOf(model, findings)}`, [
    local && localNotice(local),
    headline(model, findings),
    section("loadings", "Loadings", sources ? loadingMaps(model, sources, findings) : loadingBars(model, findings)),
    particularSections(model, findings),
    section("variance", "Variance against plain PCA", varianceFigure(findings)),
    model.scree && section("scree", "Scree plot", screeFigure(model.scree)),
    sources && [
      section("spread", "Spread of variance across sources", spreadFigure(model, sources)),
      model.variables.length > 1 &&
        section("ellipses", "Covariance ellipses", ellipsesFigure(model, sources, findings)),
    ],
    local && localSection(model, local),
    tuning && section("tuning", "Settings chosen from the data", tuning),
    section("convergence", "Convergence", [html`<p>${verdict(findings)}</p>`, convergence(model.history)]),
    model.profile && section("variables", "The variables", profileTable(model, model.profile, findings)),
    section("disclosed", "What was disclosed", disclosure(model)),
    section("run", "The run", runDetails(model)),
  ]);
}
