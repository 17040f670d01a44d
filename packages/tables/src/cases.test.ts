import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { inspect, type ReadOptions } from "./index.ts";
import { faultOf, fixture, open, read } from "./testing/read.ts";

const expected: Record<string, { variables: string[]; rows: number; means: number[] }> = JSON.parse(
  readFileSync(fixture("cases/expected.json"), "utf8"),
);
const hasReadstat = !spawnSync("readstat").error;

/** The files that need a flag, as their first message spells it. */
const FLAGS: Record<string, [string, ReadOptions]> = {
  "sentinel.csv": ["--missing-values -999,-9999", { missingValues: ["-999", "-9999"] }],
  "long.csv": ["--long sample,test,value", { long: ["sample", "test", "value"] }],
  "censored.csv": ["--censored half", { censored: "half" }],
  "no-header.csv": ["--no-header", { noHeader: true }],
  "no-patterns.txt": ["--transpose", { transpose: false }],
};

async function firstMessage(path: string) {
  const found = await open(path).then(inspect, (error) => ({ faults: [error.message], notices: [] }));
  return [
    ...found.faults,
    ...found.notices.filter(({ level }) => level === "warning").map(({ message }) => message),
  ][0];
}

test.for(Object.entries(expected))("%s", async ([file, { variables, rows, means }], { skip }) => {
  skip(file.endsWith(".sav") && !hasReadstat, "readstat is not installed");
  const path = fixture(`cases/${file}`);
  const [flag, options] = FLAGS[file] ?? [];
  const message = await firstMessage(path);
  if (flag) expect(message.slice(message.indexOf("--")).slice(0, flag.length)).toBe(flag);
  else expect(message).toBeUndefined();

  const table = await open(path, options);
  const { columns } = await inspect(table);
  const measured = columns.filter(({ kind, looksLikeId }) => kind === "number" && !looksLikeId).map(({ name }) => name);
  expect(measured.filter((name) => file !== "no-patterns.txt" || name.startsWith("LFQ"))).toEqual(variables);
  const content = await read(path, options);
  expect(content.rows).toHaveLength(rows);
  for (const [index, name] of variables.entries()) {
    const cells = content.rows.map((row) => row[content.names.indexOf(name)]).filter(Number.isFinite);
    expect(cells.reduce((sum, cell) => sum + cell) / cells.length).toBeCloseTo(means[index], 8);
  }
});

test.each(["dates.xlsx", "chartsheet.xlsx", "cells-without-address.xlsx"])("%s", async (file) => {
  const { names, rows } = await read(fixture(`cases/${file}`));
  expect(names).toEqual(["hb", "crp", "ferritin"]);
  expect(rows).toHaveLength(30);
});

test("duplicate-names.parquet", async () => {
  const path = fixture("cases/duplicate-names.parquet");
  expect((await faultOf(read(path))).message).toMatch(/--rename-duplicates/);
  const { rows } = await read(path, { renameDuplicates: true });
  expect(rows.every(([first, second]) => first < 50 && second >= 99 && second <= 101)).toBe(true);
});
