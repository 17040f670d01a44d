import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { sum } from "@fedspca/numerics";
import { expect, onTestFinished, test } from "vitest";
import { readModel } from "../packages/fedspca/src/read-model.ts";
import { projectFile, referenceFile } from "./support/data.ts";

const node = (...words: string[]) => execFileSync(process.execPath, words, { encoding: "utf8", stdio: "pipe" });
const weather = referenceFile("data/weatherHoheWarte.csv");

test("the penguin example runs, and flags a few rows only", () => {
  const output = node(projectFile("examples/penguins.mjs"));
  expect(output).toMatch(/Adelie.*\n.*Chinstrap.*\n.*Gentoo/);
  expect(Number(/(\d+) of 342 penguins are flagged/.exec(output)?.[1])).toBeLessThan(30);
});

test.skipIf(!weather)("the Vienna weather on four worker processes reproduces the paper", () => {
  const out = mkdtempSync(join(tmpdir(), "fedspca-vienna-"));
  onTestFinished(() => rmSync(out, { recursive: true }));
  const job = [
    "--method",
    "multisource",
    "--source-column",
    "year",
    "--exclude",
    "month,day,season",
    "--gamma",
    "0.25",
  ];
  const tuned = ["--weights", "{band: [5,4,3,2,1]}", "--components", "0.8"];
  node(projectFile("dist/cli.js"), "simulate", weather as string, "--split", "4", ...job, ...tuned, "--out", out);

  const { job: chosen, sources = [], variables, components } = readModel(join(out, "model.json"));
  expect(chosen).toMatchObject({ components: 3, smoothing: 0.45, eta: expect.closeTo(1, 0.5) });
  expect(sum(components.map(({ explainedShare }) => explainedShare))).toBeCloseTo(0.8, 1.5);
  expect(sources).toHaveLength(64);
  for (const source of sources)
    expect(source.components[0].loadings[variables.indexOf("precipitation")]).toBeGreaterThan(0.97);
});
