import { join } from "node:path";
import { jobSchema } from "@fedspca/methods";
import { renderSummary } from "@fedspca/report";
import type { Model } from "../../api/model.ts";
import { saveModel } from "../../api/save.ts";
import type { Progress, RunOptions } from "../../api/session.ts";
import { emit, record, recordText, wantsJson } from "./json-lines.ts";

const CLEAR_LINE = "\r\u001b[K";
let progressShown = false;

function clearProgress(): void {
  if (progressShown) process.stderr.write(CLEAR_LINE);
  progressShown = false;
}

/** A result, to standard output. With `--json` it waits for the last line, which also gets the `fields`. */
export function print(text: string, fields: object = {}): void {
  clearProgress();
  record(fields);
  const lines = text.endsWith("\n") ? text : `${text}\n`;
  if (wantsJson) recordText(lines);
  else process.stdout.write(lines);
}

/** A notice, a warning or an error, to standard error. With `--json` it is a warning. */
export function tell(text: string): void {
  clearProgress();
  if (wantsJson) emit({ event: "warning", message: text.replace(/^warning: /, "") });
  else process.stderr.write(`${text}\n`);
}

export function tellSubmitted(job: string): void {
  const message = `Submitted job ${job}.`;
  if (wantsJson) emit({ event: "progress", message, job });
  else tell(message);
}

function describe({ round, step, latest, waiting }: Progress): string {
  if (waiting) return `round ${round}: waiting for ${waiting}`;
  const component = latest?.component ? `, component ${latest.component}` : "";
  const change = latest?.change === undefined ? "" : `, change ${latest.change.toExponential(1)}`;
  return `round ${round}: ${step}${component}${change}`;
}

/** Progress and warnings on standard error: one changing line on a terminal, and a line each second in a log. */
export function terminalReporter(): Pick<RunOptions, "onProgress" | "onWarning"> {
  const { isTTY, columns } = process.stderr;
  let [shownAt, lastWaiting] = [Number.NEGATIVE_INFINITY, undefined as string | undefined];
  return {
    onWarning: (message) => tell(`warning: ${message}`),
    onProgress(progress) {
      if (wantsJson) return emit({ event: "progress", message: describe(progress), ...progress });
      const isDue = performance.now() - shownAt > (isTTY ? 80 : 1000) && !progress.waiting;
      if (!isDue && progress.waiting === lastWaiting) return;
      [shownAt, lastWaiting] = [performance.now(), progress.waiting];
      if (!isTTY) return tell(describe(progress));
      process.stderr.write(CLEAR_LINE + describe(progress).slice(0, (columns || 80) - 1));
      progressShown = true;
    },
  };
}

export const OUT_HELP = "write model.json, loadings.csv and report.html into this folder";

export function printModel(model: Model): void {
  print(renderSummary(model, jobSchema.parse({})), { model });
}

export async function deliver(model: Model, out: string | undefined): Promise<void> {
  printModel(model);
  if (wantsJson) return out === undefined ? undefined : saveModel(model, out);
  if (out === undefined) return tell("Nothing was saved: add --out DIR for the model, its loadings and a report.");
  await saveModel(model, out);
  tell(`Wrote model.json, loadings.csv and report.html. Open ${join(out, "report.html")} in a browser.`);
}
