import { commonKeys, FedspcaError, type Notice, parseModel, type ScoredTable } from "@fedspca/core";
import { scoreTable } from "@fedspca/methods";
import { type DataInput, describeData, openTable, type ReadOptions, siteNameOf, toldOnce } from "@fedspca/tables";
import * as z from "zod";
import { type Model, readModel } from "./model.ts";
import { callbackOption, checkedLater, required, signalOption } from "./options.ts";

/** What `transform` and `report` share: a model, and how to hold a site's rows against it. */
export interface ScoringOptions {
  /** A model, or the path of its model.json. */
  readonly model: Model | string;
  /** For a multi-source model: the source of every row. Otherwise a column tells, or the file's name. */
  readonly source?: string;
  /** The column that names each row's site. By default, the one that the model was fitted with. */
  readonly siteColumn?: string;
  /** What to do with a gap, instead of the model's own rule. */
  readonly missing?: "error" | "drop" | "mean";
  readonly read?: ReadOptions;
  readonly signal?: AbortSignal;
  onWarning?(message: string): void;
}

export const scoringKeys: z.ZodRawShape = {
  model: required,
  out: z.string().min(1).optional(),
  source: z.string().optional(),
  siteColumn: z.string().optional(),
  missing: commonKeys.missing.unwrap().optional(),
  read: checkedLater,
  signal: signalOption,
  onWarning: callbackOption,
};

export function modelOf({ model }: ScoringOptions): Model {
  return typeof model === "string" ? readModel(model) : parseModel(model);
}

export async function openScoring(
  model: Model,
  data: DataInput,
  { source, siteColumn, missing, read }: ScoringOptions,
): Promise<ScoredTable> {
  const spec = describeData(data, read);
  const table = await openTable(spec);
  if (table.kind !== "rows") {
    throw new FedspcaError("input", `${table.name} is a covariance or correlation matrix. Scores need the rows.`);
  }
  const ruled = missing ? { ...model, job: { ...model.job, missing } } : model;
  const scored = await scoreTable(ruled, table, { source, siteColumn, site: siteNameOf(spec) });
  const isScored = ({ column }: Notice): boolean => scored.carried.every(({ name }) => name !== column);
  return {
    ...scored,
    async *rows(listener) {
      yield* scored.rows(listener);
      // The reader knows of odd cells and rows only once it has seen them all.
      for (const { message } of toldOnce((table.notices?.() ?? []).filter(isScored))) listener?.onWarning?.(message);
    },
  };
}

/** The files that an output must not replace. */
export function inputFiles(options: ScoringOptions & { data?: DataInput }): string[] {
  const spec = typeof options.data === "string" ? describeData(options.data, options.read) : undefined;
  return [options.model, spec?.kind === "file" && spec.path].filter((input) => typeof input === "string");
}
