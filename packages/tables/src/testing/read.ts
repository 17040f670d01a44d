import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { SiteError, type Table } from "@fedspca/core";
import { afterAll } from "vitest";
import { type DataInput, describeData, openTable, type ReadOptions } from "../index.ts";

const folder = mkdtempSync(join(tmpdir(), "fedspca-tables-"));
afterAll(() => rmSync(folder, { recursive: true }));

export const fixture = (name: string) => fileURLToPath(new URL(`fixtures/${name}`, import.meta.url));

export function saved(content: string | Uint8Array, name = "labs.csv") {
  const path = join(mkdtempSync(join(folder, "case-")), name);
  writeFileSync(path, content);
  return path;
}

export const open = (input: DataInput, options?: ReadOptions) => openTable(describeData(input, options));

/** What a job on all columns would get. */
export async function contentOf(table: Table, labelColumns: string[] = []) {
  if (table.kind !== "rows") throw new Error("the table is a summary");
  const columns = await table.columns();
  const names = columns.filter(({ kind }) => kind === "number" || kind === "empty").map(({ name }) => name);
  const leftOut = columns.filter(({ kind }) => kind === "text").map(({ name }) => name);
  const rows: number[][] = [];
  const labels: string[] = [];
  for await (const block of table.blocks({ numbers: names, leftOut, labels: labelColumns })) {
    rows.push(...block.values.toArrays());
    labels.push(...block.labels.flat());
  }
  return { names, rows, ...(labelColumns.length > 0 && { labels }) };
}

export const read = async (input: DataInput, options?: ReadOptions, labels?: string[]) =>
  contentOf(await open(input, options), labels);

/** A whole reading, with what was said of it. */
export async function readWithNotices(input: DataInput, options?: ReadOptions, labels?: string[]) {
  const table = await open(input, options);
  const content = await contentOf(table, labels);
  const notices = table.notices();
  const at = (level: string) => notices.filter((notice) => notice.level === level).map(({ message }) => message);
  return { content, notices, told: at("notice").join("\n"), warnings: at("warning") };
}

export async function faultOf(reading: Promise<unknown>): Promise<SiteError> {
  const outcome = await reading.catch((error) => error);
  if (outcome instanceof SiteError) return outcome;
  throw outcome instanceof Error ? outcome : new Error(`no fault: read as ${JSON.stringify(outcome)}`);
}
