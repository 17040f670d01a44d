import { readdirSync, readFileSync, statSync } from "node:fs";
import { extname, join } from "node:path";
import type { Model } from "fedspca";
import { expect } from "vitest";

/** The path and type of every field, such as `model.json.components[].converged: boolean`. */
export function fieldsOf(value: unknown, path: string): string[] {
  if (Array.isArray(value)) return value.flatMap((item) => fieldsOf(item, `${path}[]`));
  // Job records hold their settings as JSON inside a string.
  if (typeof value === "string" && value.startsWith('{"')) return fieldsOf(JSON.parse(value), `${path}(JSON)`);
  if (typeof value !== "object" || value === null) return [`${path}: ${typeof value}`];
  return Object.entries(value).flatMap(([key, field]) => fieldsOf(field, `${path}.${key}`));
}

export const readJson = <Value>(path: string): Value => JSON.parse(readFileSync(path, "utf8"));

export const auditEvents = (path: string): { event: string; job: string; bytes?: number }[] =>
  readFileSync(path, "utf8")
    .split("\n")
    // After the last line's end, a running worker may be in the middle of the next.
    .slice(0, -1)
    .map((line) => JSON.parse(line));

function fieldsInFile(path: string, name: string): string[] {
  switch (extname(path)) {
    case ".json":
    case ".invite":
      return fieldsOf(readJson(path), name);
    case ".jsonl":
      return auditEvents(path).flatMap((entry) => fieldsOf(entry, `${name}(${entry.event})`));
    case ".csv":
      return readFileSync(path, "utf8")
        .split(/\r?\n/)[0]
        .split(",")
        .map((column) => `${name}: column ${column}`);
    default:
      return [name];
  }
}

/** Every file under a folder, with its fields. Ids and hashes in file names become `*`. */
export function storedFields(folder: string): string[] {
  return readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => statSync(join(folder, name)).isFile())
    .flatMap((name) => fieldsInFile(join(folder, name), name.replace(/[0-9a-f]{12,}/g, "*")));
}

/** More may come, but nothing may go. */
export function expectNoneLost(before: string[], now: string[]): void {
  const kept = new Set(now);
  expect(before).not.toEqual([]);
  expect(
    [...new Set(before)].filter((item) => !kept.has(item)),
    "what 0.1.0 has, and today's build lacks",
  ).toEqual([]);
}

/** Sums are now rounded in another order, so the last bits differ. */
export function nearly(value: unknown): unknown {
  if (typeof value === "number")
    return expect.toSatisfy((now) => Math.abs(now - value) <= 1e-9 * (1 + Math.abs(value)), `${value}`);
  if (typeof value !== "object" || value === null) return value;
  return Array.isArray(value)
    ? value.map(nearly)
    : Object.fromEntries(Object.entries(value).map(([key, field]) => [key, nearly(field)]));
}

/** Every field of `before`, with its value. Further fields, warnings and rounds may come, and steps and costs may differ. */
export function expectSameModel(before: Model, now: Model): void {
  const { run, history, disclosed, warnings, ...fit } = before;
  expectNoneLost(fieldsOf(before, "model"), fieldsOf(now, "model"));
  expect(now).toMatchObject({
    ...(nearly(fit) as object),
    run: { sites: run.sites, rows: run.rows, masked: run.masked },
    history: nearly(history.map(({ round, ...point }) => point)),
    disclosed: expect.arrayContaining(disclosed.map(({ kind, summed }) => expect.objectContaining({ kind, summed }))),
    warnings: expect.arrayContaining(warnings),
  });
}
