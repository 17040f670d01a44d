import { counted, type Model } from "@fedspca/core";
import { conditionsOf } from "../conditions.ts";
import { extentOf, type Finding, findingsOf, noiseNotice, ofVariables, overall } from "../findings.ts";
import { componentFigures, fitFigures } from "../particulars/figures.ts";
import { gridMeaning } from "../particulars/grid.ts";
import { testOf } from "../particulars/p-value.ts";
import { notableSettings } from "../settings.ts";
import { ADJUSTED, HELD_OUT, LOADING, MEAN_LOADING, PCA, type Term, telling } from "../terms.ts";
import { duration, printable } from "../text.ts";
import { componentLines, componentTable, sharesText } from "./components.ts";
import { wrapped } from "./layout.ts";
import { particularParagraphs } from "./particulars.ts";

/** More variables than this are no list that anyone reads. */
const LONG_LIST = 100;
/** More components than this get a line each. */
const MOST_PARAGRAPHS = 8;

function suggestions({ sources, variables, run, tuning, privacy }: Model, findings: readonly Finding[]): string[] {
  if (sources) return [];
  const isUnchecked = !privacy && variables.length > run.rows && findings.every(({ heldOut }) => !heldOut);
  // A method that tuned something else, such as its number of components, may take no count.
  const isCounted = tuning.some(({ setting }) => ["nonzeros", "totalNonzeros", "lambda"].includes(setting));
  const isLong = isCounted && findings.some(({ used, noise }) => !noise && used.length > LONG_LIST);
  return [
    ...(isUnchecked
      ? [
          "With more columns than rows, these shares are likely too high. Add --validate to measure them on unseen rows.",
        ]
      : []),
    ...(isLong ? ["Many variables carry signal here. For a shorter list, give --nonzeros."] : []),
  ];
}

function totals(model: Model, findings: readonly Finding[], defaults: Readonly<Record<string, unknown>>): string[] {
  const together = overall(findings);
  const figures = fitFigures(model).map(({ title, value }) => `${title} ${value}`);
  const settings = notableSettings(model, defaults).map(({ key, value }) => `${key} ${value}`);
  return [
    ...(findings.length > 1 ? [`Together: ${sharesText(together)}, ${ofVariables(together.variables, model)}`] : []),
    ...(figures.length > 0 ? [`Figures of the fit: ${figures.join("; ")}`] : []),
    ...(settings.length > 0 ? [`Settings: ${settings.join("; ")}`] : []),
    ...suggestions(model, findings),
  ];
}

function glossary(model: Model, findings: readonly Finding[], hasLoadings: boolean): string[] {
  const grid = gridMeaning(model);
  const terms: Term[] = [
    ...(hasLoadings ? [model.sources ? MEAN_LOADING : LOADING, { title: "Axis", meaning: grid ?? "" }] : []),
    ...telling([PCA, ADJUSTED, HELD_OUT], findings),
    ...componentFigures(model),
    ...fitFigures(model),
    { title: "Settings", meaning: `\`fedspca methods ${printable(model.method)}\` explains them.` },
  ];
  const explained = terms.filter(({ meaning }) => meaning);
  return ["Terms", ...explained.flatMap(({ title, meaning }) => wrapped(`${title}: ${meaning}`, "  ", "    "))];
}

/** The model in plain text that is safe to print on a terminal. It leaves out settings at their `defaults`. */
export function renderSummary(model: Model, defaults: Readonly<Record<string, unknown>> = {}): string {
  const findings = findingsOf(model);
  const { rounds, seconds } = model.run;
  const [notice, test] = [noiseNotice(findings), testOf(model)];
  const isFew = findings.length <= MOST_PARAGRAPHS;
  const paragraphs = [
    notice ? [notice] : [],
    [
      `${printable(model.method)} on ${extentOf(model)}: ${counted(rounds, "round")}, ${duration(seconds)}`,
      ...conditionsOf(model),
    ],
    test ? [test.result, ...wrapped(test.reading, "  ")] : [],
    ...(isFew ? findings.map((finding) => componentLines(model, finding)) : [componentTable(model, findings)]),
    ...particularParagraphs(model),
    totals(model, findings, defaults),
    glossary(model, findings, isFew),
  ];
  return paragraphs.flatMap((lines) => (lines.length > 0 ? `${lines.join("\n")}\n` : [])).join("\n");
}
