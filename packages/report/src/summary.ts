import { counted, type Model } from "@fedspca/core";
import { extentOf, type Finding, findingsOf, ofVariables, overall } from "./findings.ts";
import { notableSettings } from "./settings.ts";
import { duration, percent, printable, shortened, signed, textWidth, whole } from "./text.ts";

function againstPca({ share, pcaShare }: { share: number; pcaShare?: number }): string {
  return `${percent(share)} of the variance${pcaShare === undefined ? "" : ` (PCA: ${percent(pcaShare)})`}`;
}

function componentLines(model: Model, finding: Finding): string[] {
  const { number, used, converged } = finding;
  const shown = used.slice(0, model.components.length > 5 ? 5 : 12);
  const names = shown.map(({ name }) => shortened(name, 60));
  const width = Math.max(...names.map(textWidth));
  const sources = model.sources?.length;
  const nonzeros = sources ? `, ${counted(model.components[number - 1].nonzeros, "non-zero loading")}` : "";
  return [
    `Component ${number}: ${againstPca(finding)}, ${ofVariables(used.length, model)}${nonzeros}`,
    ...(converged ? [] : ["  Did not converge: these loadings are provisional."]),
    ...shown.map((variable, index) => {
      const name = names[index] + " ".repeat(width - textWidth(names[index]));
      const loading = signed(variable.loading).padStart(6);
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
  return [
    `${printable(model.method)} on ${extentOf(model)}: ${counted(rounds, "round")}, ${duration(seconds)}`,
    "",
    ...findings.flatMap((finding) => componentLines(model, finding)),
    ...(findings.length > 1 ? [`Together: ${againstPca(together)}, ${ofVariables(together.variables, model)}`] : []),
    ...(settings.length > 0 ? [`Settings: ${settings.map(({ key, value }) => `${key} ${value}`).join("; ")}`] : []),
    "",
  ].join("\n");
}
