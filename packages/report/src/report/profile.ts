import { counted, type Model } from "@fedspca/core";
import type { Finding } from "../findings.ts";
import { type Column, table } from "../page/blocks.ts";
import { type Content, html } from "../page/html.ts";
import { rounded, shortened, whole } from "../text.ts";

const MOST_ROWS = 200;

/** Each variable's pooled figures, in which a wrong unit or a code for gaps shows. */
export function profileTable(
  model: Model,
  { mean, deviation, gaps }: NonNullable<Model["profile"]>,
  findings: readonly Finding[],
): Content {
  const { variables, job } = model;
  const isLong = variables.length > MOST_ROWS;
  const used = findings.flatMap((finding) => finding.used).sort((left, right) => right.size - left.size);
  const shown = isLong
    ? [...new Set([...used.map(({ index }) => index), ...variables.keys()])].slice(0, MOST_ROWS)
    : [...variables.keys()];
  const preprocessed =
    (job.preprocess ?? "none") !== "none" && ` They describe the values after --preprocess ${job.preprocess}.`;
  const corrected =
    ((job.siteEffects ?? "keep") !== "keep" || !!model.corrections?.covariates?.length) &&
    " They were taken before site effects or covariates were removed.";
  const cut =
    isLong &&
    ` Of ${counted(variables.length, "variable")}, ${MOST_ROWS} are listed, the largest loadings first; model.json has all, under profile.`;
  const columns: Column<number>[] = [
    { title: "Variable", cell: (j) => html`<bdi title="${variables[j]}">${shortened(variables[j], 60)}</bdi>` },
    { title: "Mean", numeric: true, cell: (j) => rounded(mean[j]) },
    { title: "Standard deviation", numeric: true, cell: (j) => rounded(deviation[j]) },
    { title: "Missing cells", numeric: true, cell: (j) => whole(gaps[j]) },
  ];
  return [
    html`<p>These figures are over the rows of all sites. Check them for a wrong unit, or for a code such as 999 that stands
for a missing value.${preprocessed}${corrected}${cut}</p>`,
    html`<div class="tall">${table(shown, columns)}</div>`,
  ];
}
