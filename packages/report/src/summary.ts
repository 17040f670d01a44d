import { counted, type Model } from "@fedspca/core";
import {
  extentOf,
  type Finding,
  findingsOf,
  isStable,
  noiseNotice,
  ofVariables,
  overall,
  timesChosen,
} from "./findings.ts";
import { guaranteeOf } from "./guarantee.ts";
import { notableSettings } from "./settings.ts";
import { duration, percent, percentWithError, printable, shortened, signed, textWidth, whole } from "./text.ts";

/** More variables than this are no list that anyone reads. */
const LONG_LIST = 100;
const NOTABLE_SITE_SHARE = 0.2;

function shares({ share, adjustedShare, pcaShare }: Pick<Finding, "share" | "adjustedShare" | "pcaShare">): string {
  const differs = adjustedShare !== undefined && percent(adjustedShare) !== percent(share);
  const others = [
    differs && `adjusted: ${percent(adjustedShare)}`,
    pcaShare !== undefined && `PCA: ${percent(pcaShare)}`,
  ].filter(Boolean);
  return `${percent(share)} of the variance${others.length > 0 ? ` (${others.join("; ")})` : ""}`;
}

function validationLine({ heldOut, used }: Finding): string[] {
  if (!heldOut) return [];
  const stable = `${whole(used.filter(isStable).length)} of its ${counted(used.length, "variable")}`;
  return [`  Held out: ${percentWithError(heldOut)}. At least four of five refits chose ${stable}.`];
}

function suggestions({ sources, variables, run, tuning, privacy }: Model, findings: readonly Finding[]): string[] {
  if (sources) return [];
  const isUnchecked = !privacy && variables.length > run.rows && findings.every(({ heldOut }) => !heldOut);
  const isLong = tuning.length > 0 && findings.some(({ used, noise }) => !noise && used.length > LONG_LIST);
  return [
    ...(isUnchecked
      ? ["With more columns than rows, fitted shares flatter. Add --validate to measure them on unseen rows."]
      : []),
    ...(isLong ? ["Many variables carry signal here. For a shorter list, give --nonzeros."] : []),
  ];
}

function componentLines(model: Model, finding: Finding): string[] {
  const { number, used, converged, noise, siteShare = 0 } = finding;
  const shown = used.slice(0, model.components.length > 5 ? 5 : 12);
  const names = shown.map(({ name }) => shortened(name, 60));
  const width = Math.max(...names.map(textWidth));
  const sources = model.sources?.length;
  const nonzeros = sources ? `, ${counted(model.components[number - 1].nonzeros, "non-zero loading")}` : "";
  return [
    `Component ${number}: ${shares(finding)}, ${ofVariables(used.length, model)}${nonzeros}`,
    ...(noise ? ["  Cannot be told from noise."] : []),
    ...validationLine(finding),
    ...(siteShare >= NOTABLE_SITE_SHARE ? [`  ${percent(siteShare)} of its variance lies between sites.`] : []),
    ...(converged ? [] : ["  Did not converge: these loadings are provisional."]),
    ...shown.map((variable, index) => {
      const name = names[index] + " ".repeat(width - textWidth(names[index]));
      const loading = signed(variable.loading).padStart(6);
      if (variable.selected !== undefined) return `  ${name}  ${loading}  chosen ${timesChosen(variable.selected)}`;
      if (!sources) return `  ${name}  ${loading}`;
      return `  ${name}  mean ${loading}  in ${whole(variable.sources)} of ${counted(sources, "source")}`;
    }),
    ...(used.length > shown.length ? [`  and ${whole(used.length - shown.length)} more`] : []),
    "",
  ];
}

/** The model in a few lines of plain text, safe to print on a terminal. It leaves out settings at their `defaults`. */
export function renderSummary(model: Model, defaults: Readonly<Record<string, unknown>> = {}): string {
  const findings = findingsOf(model);
  const together = overall(findings);
  const settings = notableSettings(model, defaults);
  const { rounds, seconds } = model.run;
  const notice = noiseNotice(findings);
  return [
    ...(notice ? [notice, ""] : []),
    `${printable(model.method)} on ${extentOf(model)}: ${counted(rounds, "round")}, ${duration(seconds)}`,
    ...guaranteeOf(model),
    "",
    ...findings.flatMap((finding) => componentLines(model, finding)),
    ...(findings.length > 1 ? [`Together: ${shares(together)}, ${ofVariables(together.variables, model)}`] : []),
    ...(settings.length > 0 ? [`Settings: ${settings.map(({ key, value }) => `${key} ${value}`).join("; ")}`] : []),
    ...suggestions(model, findings),
    "",
  ].join("\n");
}
