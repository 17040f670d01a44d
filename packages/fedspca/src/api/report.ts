import { FedspcaError } from "@fedspca/core";
import { localScores, renderReport } from "@fedspca/report";
import type { DataInput } from "@fedspca/tables";
import * as z from "zod";
import { writeThroughDraft } from "./draft-file.ts";
import { checkedLater, checkOptions } from "./options.ts";
import { inputFiles, modelOf, openScoring, type ScoringOptions, scoringKeys } from "./scoring.ts";

export interface ReportOptions extends ScoringOptions {
  /** A site's own rows, to plot with the model. The page then holds row-level data, and should stay at the site. */
  readonly data?: DataInput;
  /** A file to write the page to. */
  readonly out?: string;
}

const optionsSchema = z.strictObject({ ...scoringKeys, data: checkedLater });

/** A model's report, as the text of one HTML file. It contacts nobody. */
export async function report(options: ReportOptions): Promise<string> {
  checkOptions("report", optionsSchema, options);
  const { data, out, source, missing, read, signal } = options;
  if (data === undefined && (source !== undefined || missing || Object.keys(read ?? {}).length > 0)) {
    throw new FedspcaError("input", "--source, --missing and the reading flags describe a site's rows. Add --data.");
  }
  const model = modelOf(options);
  const rows = data === undefined ? undefined : await openScoring(model, data, options);
  const page = await renderReport(model, rows && (await localScores(model, rows, signal)));
  signal?.throwIfAborted();
  if (out !== undefined) await writeThroughDraft(out, inputFiles(options), async (write) => write(page));
  return page;
}
