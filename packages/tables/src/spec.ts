import { basename, resolve } from "node:path";
import { describeIssue, FedspcaError } from "@fedspca/core";
import { checkedTable, isClickHouse, isPostgres } from "./engine/address.ts";
import type { DataInput } from "./input.ts";
import { type ReadOptions, readOptionsSchema } from "./options.ts";
import { type Packed, pack } from "./sources/pack.ts";

/** Where a site's data is and how to read it. Plain data, so it can be posted to a thread or a child process. */
export type DataSpec = { readonly options: ReadOptions } & (
  | { readonly kind: "file"; readonly path: string }
  | { readonly kind: "postgres"; readonly url: string }
  | { readonly kind: "engine"; readonly url: string; readonly table: string }
  | Packed
);

/** Checks the options, and data that is given in memory. Files and databases are not touched. */
export function describeData(input: DataInput, given: ReadOptions = {}): DataSpec {
  const parsed = readOptionsSchema.safeParse(given);
  if (!parsed.success) throw new FedspcaError("input", `how to read the data: ${describeIssue(parsed.error)}.`);
  const { dictionary } = parsed.data;
  const options = { ...parsed.data, ...(dictionary !== undefined && { dictionary: resolve(dictionary) }) };
  if (options.noHeader && options.headerRow !== undefined) {
    throw new FedspcaError("input", "--no-header and --header-row contradict each other. Give one of them.");
  }
  if ([options.transpose, options.long, options.matrixRows].filter(Boolean).length > 1) {
    throw new FedspcaError("input", "--transpose, --long and --matrix-rows each describe another table. Give one.");
  }
  const { table, where } = options;
  if (table !== undefined || where !== undefined || (typeof input === "string" && isClickHouse(input)))
    return { kind: "engine", ...checkedTable(input, options), options };
  if (typeof input !== "string") return { ...pack(input, "the data"), options };
  if (isPostgres(input)) return { kind: "postgres", url: input, options };
  if (/^[a-z][a-z\d+.-]+:\/\//i.test(input)) {
    throw new FedspcaError(
      "input",
      "the only URLs that are read begin with postgres:// or clickhouse://. Save the data as a file.",
    );
  }
  return { kind: "file", path: resolve(input), options };
}

/** A file's name without its folder and extensions. */
export function siteNameOf(spec: DataSpec): string | undefined {
  if (spec.kind !== "file") return undefined;
  return basename(spec.path).replace(/(?<=.)(\.[a-z][a-z\d]*)?(\.gz|\.zip)?$/i, "");
}
