import { accessSync, constants, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { withFile } from "@fedspca/protocol";
import { renderReport } from "@fedspca/report";
import { csvLine } from "@fedspca/tables";
import type { Model } from "./model.ts";

/** Called before a job, so that a long one does not end with nowhere to go. */
export function prepareFolder(folder: string): void {
  withFile("write", folder, () => {
    mkdirSync(folder, { recursive: true });
    accessSync(folder, constants.W_OK);
  });
}

function loadingsCsv({ variables, components, sources }: Model): string {
  const header = ["variable", ...components.map((_, index) => `PC${index + 1}`)];
  const linesOf = (parts: readonly { loadings?: number[] }[], ...lead: string[]): string[] =>
    variables.map((name, row) => csvLine([...lead, name, ...parts.map(({ loadings = [] }) => loadings[row])]));
  const lines = sources?.flatMap((source) => linesOf(source.components, source.name)) ?? linesOf(components);
  return csvLine(sources ? ["source", ...header] : header) + lines.join("");
}

/** Writes model.json, loadings.csv and report.html into a folder, as `--out` does. */
export async function saveModel(model: Model, folder: string): Promise<void> {
  const write = (name: string, content: string): void =>
    withFile("write", join(folder, name), () => writeFileSync(join(folder, name), content));
  prepareFolder(folder);
  write("model.json", `${JSON.stringify(model, null, 1)}\n`);
  write("loadings.csv", loadingsCsv(model));
  write("report.html", await renderReport(model));
}
