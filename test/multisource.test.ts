import { execFileSync } from "node:child_process";
import { sum } from "@fedspca/numerics";
import { readModel } from "fedspca";
import { expect, onTestFinished, test } from "vitest";
import { commandSync, scratch } from "./support/command.ts";
import { projectFile, referenceFile } from "./support/data.ts";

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
