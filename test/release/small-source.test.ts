import { readFileSync } from "node:fs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { projectFile } from "../support/project.ts";
import { current, old } from "./support/both.ts";
import { Installation } from "./support/installation.ts";

// Site C has 13 rows with two gross outliers, and a worker of 0.1.0, whose guard keeps them.
const sites = ["A", "B", "C"];
const installation = new Installation();

beforeAll(async () => {
  await installation.enrol(current, sites);
  const [header, ...rows] = readFileSync(projectFile("test/fixtures/cases/untrimmed.csv"), "utf8").split("\n");
  for (const site of sites) {
    installation.files.write(`${site}.csv`, [header, ...rows.filter((row) => row.startsWith(site))].join("\n"));
  }
  await installation.startCoordinator(current);
  await Promise.all(sites.map((site) => installation.startWorker(site === "C" ? old : current, site)));
});
afterAll(() => installation.close());

test("a small source at a worker of 0.1.0 is named as not robust", async () => {
  const { warnings } = await installation.model(current, `run --method multisource --sites ${sites}`, "out");
  expect(warnings).toContainEqual(expect.stringMatching(/^Source "C" may not be robust/));
});

test("reweight names the site that must upgrade", async () => {
  await expect(installation.asAnalyst(current, `run --method multisource --reweight --sites ${sites}`)).rejects.toThrow(
    /site "C" runs release 0.1.0/,
  );
});
