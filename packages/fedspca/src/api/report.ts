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
  /** A column of `data` that is no variable of the model, to colour the score plots by. */
  readonly colorBy?: string;
  /** A file to write the page to. */
  readonly out?: string;
}

const optionsSchema = z.strictObject({ ...scoringKeys, data: checkedLater, colorBy: z.string().optional() });

/** A model's report, as the text of one HTML file. It contacts nobody. */
export async function report(options: ReportOptions): Promise<string> {
  checkOptions("report", optionsSchema, options);
  const { data, out, source, siteColumn, colorBy, missing, read, signal } = options;
  const describesRows =
    (source ?? siteColumn ?? colorBy ?? missing) !== undefined || Object.keys(read ?? {}).length > 0;
  if (data === undefined && describesRows) {
    const flags = "--source, --site-column, --color-by, --missing and the reading flags";
    throw new FedspcaError("input", `${flags} describe a site's rows. Add --data.`);
  }
  const model = modelOf(options);
  const rows = data === undefined ? undefined : await openScoring(model, data, options);
  const local = rows && (await localScores(model, rows, { colorBy, signal }));
  for (const warning of local?.warnings ?? []) options.onWarning?.(warning);
  const page = await renderReport(model, local);
  signal?.throwIfAborted();
  if (out !== undefined) await writeThroughDraft(out, inputFiles(options), async (write) => write(page));
  return page;
}
