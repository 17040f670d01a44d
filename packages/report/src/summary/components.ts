import { counted, type Model } from "@fedspca/core";
import { type Finding, hasSelection, isStable, ofVariables, timesChosen, type UsedVariable } from "../findings.ts";
import { componentFigures } from "../particulars/figures.ts";
import { axisFactorsOf } from "../particulars/grid.ts";
import { ADJUSTED, HELD_OUT, isAdjusted, PCA, telling, VARIANCE } from "../terms.ts";
import { listed, outOf, percent, percentWithError, shortened, signed, whole } from "../text.ts";
import { aligned, indented, wrapped } from "./layout.ts";

const NOTABLE_SITE_SHARE = 0.2;
const MOST_ROWS = 50;

export function sharesText(finding: Pick<Finding, "share" | "adjustedShare" | "pcaShare">): string {
  const { share, adjustedShare = share, pcaShare } = finding;
  const others = [
    isAdjusted(finding) && `adjusted: ${percent(adjustedShare)}`,
    pcaShare !== undefined && `PCA: ${percent(pcaShare)}`,
  ].filter(Boolean);
  return `${percent(share)} of the variance${others.length > 0 ? ` (${others.join("; ")})` : ""}`;
}

function validationLine(finding: Finding): string[] {
  const { heldOut, used } = finding;
  if (!heldOut) return [];
  const stable = `${whole(used.filter(isStable).length)} of its ${counted(used.length, "variable")}`;
  const choice = hasSelection(finding) ? ` At least four of five refits chose ${stable}.` : "";
  return [`Held out: ${percentWithError(heldOut)}.${choice}`];
}

function variableCells({ sources }: Model, variable: UsedVariable): string[] {
  const [name, loading] = [shortened(variable.name, 60), signed(variable.loading).padStart(6)];
  if (variable.selected !== undefined) return [name, loading, `chosen ${timesChosen(variable.selected)}`];
  if (!sources) return [name, loading];
  return [name, `mean ${loading}`, `in ${whole(variable.sources)} of ${counted(sources.length, "source")}`];
}

function axisLines(model: Model, { number }: Finding): string[] {
  return axisFactorsOf(model, number - 1).flatMap(({ axis, size, used }) => {
    const weights = used.map(({ label, weight }) => `${label} ${signed(weight)}`);
    return wrapped(`Axis ${axis}, ${outOf(used.length, size, "position")}: ${listed(weights, 5)}`, "", "  ");
  });
}

/** A paragraph on one component. */
export function componentLines(model: Model, finding: Finding): string[] {
  const { number, used, converged, noise, siteShare = 0 } = finding;
  const shown = used.slice(0, model.components.length > 5 ? 5 : 12);
  const nonzeros = model.sources ? `, ${counted(model.components[number - 1].nonzeros, "non-zero loading")}` : "";
  const figures = componentFigures(model).flatMap(({ title, cell }) =>
    cell(finding) ? `${title} ${cell(finding)}` : [],
  );
  const cells = shown.map((variable) => variableCells(model, variable));
  return [
    `Component ${number}: ${sharesText(finding)}, ${ofVariables(used.length, model)}${nonzeros}`,
    ...indented([
      ...(noise ? ["Cannot be told from noise."] : []),
      ...validationLine(finding),
      ...(siteShare >= NOTABLE_SITE_SHARE ? [`${percent(siteShare)} of its variance lies between sites.`] : []),
      ...(converged ? [] : ["Did not converge: these loadings are provisional."]),
      ...(figures.length > 0 ? [`Figures: ${figures.join("; ")}`] : []),
      ...axisLines(model, finding),
      ...aligned(cells, () => false),
      ...(used.length > shown.length ? [`and ${whole(used.length - shown.length)} more`] : []),
    ]),
  ];
}

function leadingText({ used, noise, converged, siteShare = 0 }: Finding): string {
  const doubts = [
    noise && "[like noise]",
    !converged && "[did not converge]",
    siteShare >= NOTABLE_SITE_SHARE && `[${percent(siteShare)} between sites]`,
  ].filter(Boolean);
  const names = used.slice(0, 3).map(({ name }) => shortened(name, 24));
  return [...doubts, [...names, ...(used.length > names.length ? ["…"] : [])].join(", ")].join(" ");
}

/** A line for each component, where a paragraph each would fill several screens. */
export function componentTable(model: Model, findings: readonly Finding[]): string[] {
  const measures = [...telling([VARIANCE, ADJUSTED, HELD_OUT, PCA], findings), ...componentFigures(model)];
  const head = ["Component", ...measures.map(({ title }) => title), "Variables", "Leading variables"];
  const rows = findings
    .slice(0, MOST_ROWS)
    .map((finding) => [
      String(finding.number),
      ...measures.map(({ cell }) => cell(finding)),
      whole(finding.used.length),
      leadingText(finding),
    ]);
  const rest =
    findings.length > MOST_ROWS ? `The first ${MOST_ROWS} of ${findings.length} components are listed. ` : "";
  return [
    ...aligned([head, ...rows], (column) => column < head.length - 1),
    `${rest}The loadings are in report.html and loadings.csv, which --out writes.`,
  ];
}
