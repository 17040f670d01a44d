import { commonKeys, FedspcaError, type Model, parseModel } from "@fedspca/methods";
import { type LocalScores, localScores, renderReport } from "@fedspca/report";
import { type DataInput, type DataSpec, describeData, openTable, siteNameOf } from "@fedspca/tables";
import * as z from "zod";
import { writeThroughDraft } from "./draft-file.ts";
import { checkOptions } from "./options.ts";
import { readModel } from "./read-model.ts";
import type { TransformOptions } from "./transform.ts";

export interface ReportOptions extends Pick<TransformOptions, "model" | "source" | "missing" | "read" | "signal"> {
  /** A site's own rows, to plot with the model. The page then holds row-level data, and should stay at the site. */
  readonly data?: DataInput;
  /** A file to write the page to. */
  readonly out?: string;
}

const optionsSchema = z.strictObject({
  model: z.unknown().refine((value) => value !== undefined, "it is required"),
  data: z.unknown().optional(),
  out: z.string().min(1).optional(),
  source: z.string().optional(),
  missing: commonKeys.missing.unwrap().optional(),
  read: z.unknown().optional(),
  signal: z.instanceof(AbortSignal).optional(),
});

async function scoresOf(
  model: Model,
  spec: DataSpec,
  { source, missing, signal }: ReportOptions,
): Promise<LocalScores> {
  const table = await openTable(spec);
  if (table.kind !== "rows") {
    throw new FedspcaError("input", `${table.name} is a matrix, and has no rows to plot. Leave out --data.`);
  }
  const job = missing ? { ...model.job, missing } : model.job;
  return localScores({ ...model, job }, table, { source, site: siteNameOf(spec), signal });
}

/** A model's report, as the text of one HTML file. It contacts nobody. */
export async function report(options: ReportOptions): Promise<string> {
  checkOptions("report", optionsSchema, options);
  const { data, out, source, missing, read, signal } = options;
  if (data === undefined && (source !== undefined || missing || Object.keys(read ?? {}).length > 0)) {
    throw new FedspcaError("input", "--source, --missing and the reading flags describe a site's rows. Add --data.");
  }
  const model = typeof options.model === "string" ? readModel(options.model) : parseModel(options.model);
  const spec = data === undefined ? undefined : describeData(data, read);
  const page = await renderReport(model, spec && (await scoresOf(model, spec, options)));
  signal?.throwIfAborted();
  if (out === undefined) return page;
  const inputs = [options.model, spec?.kind === "file" && spec.path].filter((input) => typeof input === "string");
  await writeThroughDraft(out, inputs, async (write) => write(page));
  return page;
}
