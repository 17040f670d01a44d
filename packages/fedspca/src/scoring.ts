import { commonKeys, FedspcaError, type Model, parseModel, type RowTable } from "@fedspca/methods";
import { type DataInput, describeData, openTable, type ReadOptions, siteNameOf } from "@fedspca/tables";
import * as z from "zod";
import { checkedLater, required, signalOption } from "./options.ts";
import { readModel } from "./read-model.ts";

/** What `transform` and `report` share: a model, and how to hold a site's rows against it. */
export interface ScoringOptions {
  /** A model, or the path of its model.json. */
  readonly model: Model | string;
  /** For a multi-source model: the source of every row. Otherwise its `sourceColumn` tells, or the file's name. */
  readonly source?: string;
  /** What to do with a gap, instead of the model's own rule. */
  readonly missing?: "error" | "drop" | "mean";
  readonly read?: ReadOptions;
  readonly signal?: AbortSignal;
}

export const scoringKeys: z.ZodRawShape = {
  model: required,
  out: z.string().min(1).optional(),
  source: z.string().optional(),
  missing: commonKeys.missing.unwrap().optional(),
  read: checkedLater,
  signal: signalOption,
};

export function modelOf({ model }: ScoringOptions): Model {
  return typeof model === "string" ? readModel(model) : parseModel(model);
}

export interface Scoring {
  /** With the `missing` rule that applies to these rows. */
  readonly model: Model;
  readonly table: RowTable;
  readonly naming: { source?: string; site?: string };
}

export async function openScoring(
  model: Model,
  data: DataInput,
  { source, missing, read }: ScoringOptions,
): Promise<Scoring> {
  const spec = describeData(data, read);
  const table = await openTable(spec);
  if (table.kind !== "rows") {
    throw new FedspcaError("input", `${table.name} is a covariance or correlation matrix. Scores need the rows.`);
  }
  return {
    model: missing ? { ...model, job: { ...model.job, missing } } : model,
    table,
    naming: { source, site: siteNameOf(spec) },
  };
}

/** The files that an output must not replace. */
export function inputFiles(options: ScoringOptions & { data?: DataInput }): string[] {
  const spec = typeof options.data === "string" ? describeData(options.data) : undefined;
  return [options.model, spec?.kind === "file" && spec.path].filter((input) => typeof input === "string");
}
