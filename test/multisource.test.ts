import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { sum } from "@fedspca/numerics";
import { readModel } from "fedspca";
import { expect, onTestFinished, test } from "vitest";
import { commandSync, scratch } from "./support/command.ts";
import { projectFile, readPlainCsv, referenceFile } from "./support/data.ts";

const weather = referenceFile("data/weatherHoheWarte.csv");

test("the penguin example runs, and flags a few rows only", () => {
  const output = execFileSync(process.execPath, [projectFile("examples/penguins.mjs")], { encoding: "utf8" });
  expect(output).toMatch(/Adelie.*\n.*Chinstrap.*\n.*Gentoo/);
  expect(Number(/(\d+) of 342 penguins are flagged/.exec(output)?.[1])).toBeLessThan(30);
});

test.skipIf(!weather)("the Vienna weather on four worker processes reproduces the paper", () => {
  const out = scratch();
  onTestFinished(out.remove);
  const job = "--method multisource --source-column year --exclude month,day,season --gamma 0.25".split(" ");
  const tuned = ["--weights", "{band: [5,4,3,2,1]}", "--components", "0.8"];
  commandSync("simulate", weather as string, "--split", "4", ...job, ...tuned, "--out", out.root);

  const { job: chosen, sources = [], variables, components } = readModel(out.path("model.json"));
  expect(chosen).toMatchObject({ components: 3, smoothing: 0.45, eta: expect.closeTo(1, 0.5) });
  expect(sum(components.map(({ explainedShare }) => explainedShare))).toBeCloseTo(0.8, 1.5);
  expect(sources).toHaveLength(64);
  for (const source of sources)
    expect(source.components[0].loadings[variables.indexOf("precipitation")]).toBeGreaterThan(0.97);
});

function simulated(name: string, ...words: string[]) {
  const out = scratch();
  onTestFinished(out.remove);
  const data = projectFile(`test/fixtures/cases/${name}`);
  commandSync("simulate", data, "--method", "multisource", ...words, "--out", out.root);
  return { out, data, model: readModel(out.path("model.json")) };
}

test.each([[[]], [["--reweight"]]])("a source of 13 rows leaves out its two gross outliers, with %j", (words) => {
  const { model } = simulated("untrimmed.csv", "--in-process", "--split", "3", "--source-column", "site", ...words);
  // The mean of w3 is -0.204 without them, and 0.545 with them.
  expect((model.sources?.[2].mean[3] ?? 0) * model.scale[3] + model.center[3]).toBeCloseTo(-0.2, 0.5);
});

test("the file that was fitted with --site-column is scored and plotted with no further flag", () => {
  const { out, data } = simulated("batch.csv", "--site-column", "site", "--reweight", "--eta", "0.2", "--gamma", "0.5");
  const run = commandSync("transform", out.path("model.json"), data, "--out", out.path("scores.csv"));
  expect(run).toMatchObject({ status: 0, stderr: expect.not.stringContaining("--site-column") });
  const { cells } = readPlainCsv(out.path("scores.csv"));
  expect(cells).toHaveLength(120);
  // Each row is measured from its own site's mean, so the batch shift is gone.
  for (const site of new Set(cells.map(([name]) => name))) {
    const scores = cells.filter(([name]) => name === site).map(([, score]) => Number(score));
    expect(Math.abs(sum(scores) / scores.length)).toBeLessThan(0.6);
  }
  commandSync("report", out.path("model.json"), "--data", data, "--colour-by", "site", "--out", out.path("rows.html"));
  expect(readFileSync(out.path("rows.html"), "utf8")).toContain("Coloured by site");
});
