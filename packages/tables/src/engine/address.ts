import { FedspcaError } from "@fedspca/core";
import type { DataInput } from "../input.ts";
import type { ReadOptions } from "../options.ts";

/** The others describe files, or another way to read a database. */
const WITH_A_TABLE: readonly string[] = [
  "table",
  "where",
  "dictionary",
  "missingValues",
] satisfies (keyof ReadOptions)[];

const wrong = (message: string): FedspcaError => new FedspcaError("input", message);

export const isClickHouse = (url: string): boolean => /^clickhouse:\/\//i.test(url);
export const isPostgres = (url: string): boolean => /^postgres(ql)?:\/\//i.test(url);

/** No message repeats the URL, which may hold a password. */
export function checkedTable(url: DataInput, options: ReadOptions): { url: string; table: string } {
  const { table } = options;
  if (typeof url !== "string" || !(isClickHouse(url) || isPostgres(url)))
    throw wrong("--table and --where need a clickhouse:// or postgres:// URL as the data. Leave them out for a file.");
  if (table === undefined) {
    throw wrong(
      isClickHouse(url)
        ? "ClickHouse is read by table. Name one with --table; for a query, make a view of it."
        : "--where goes with --table. Name the table, or put the condition into --query.",
    );
  }
  const [other] =
    Object.entries(options).find(([key, value]) => value !== undefined && !WITH_A_TABLE.includes(key)) ?? [];
  if (other) {
    const flag = other.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
    throw wrong(`--${flag} does not go with --table, which takes only --where, --dictionary and --missing-values.`);
  }
  if (/^[^/]*\/\/[^/]*:[^/]*@|[?&]password=/i.test(url)) {
    const variable = isClickHouse(url) ? "CLICKHOUSE_PASSWORD" : "PGPASSWORD";
    throw wrong(`the URL holds a password, which other users of the machine can see. Put it into ${variable} instead.`);
  }
  return { url, table };
}

/** `a.b` is the table of that name if there is one, and otherwise table b in a. */
export function readingsOf(table: string): [within: string | undefined, name: string][] {
  const dot = table.indexOf(".");
  const plain: [undefined, string] = [undefined, table];
  return dot < 0 ? [plain] : [plain, [table.slice(0, dot), table.slice(dot + 1)]];
}
