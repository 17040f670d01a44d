import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import type { Browser } from "playwright-core";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { report } from "../packages/fedspca/src/api/report.ts";
import { HOSTILE_NAMES } from "../packages/report/src/testing/models.ts";
import { chromiumPath, launchBrowser, layoutFaults, watchForTrouble } from "./support/browser.ts";
import { command, scratch } from "./support/command.ts";
import { plantedLoadings, plantedRows } from "./support/data.ts";

const { root, path, remove } = scratch();
afterAll(remove);
const read = (name: string) => readFileSync(path(name), "utf8");
const fedspca = (...words: string[]) => command(words, { cwd: root });

const GROUPS = HOSTILE_NAMES.slice(0, 3);
const STRANGER = "<b>stranger</b>";
const JOBS = { faspca: [], multisource: ["--source-column", "group"] };

beforeAll(async () => {
  const rows = plantedRows(180, plantedLoadings(5, 2, 2), [9, 5], 1).toArrays();
  rows[40] = [9, -9, 9, -9, 9];
  const lines = rows.map((row, index) => [index === 40 ? STRANGER : `patient ${index}`, GROUPS[index % 3], ...row]);
  // The product's own CSV writer would defuse the names that are under test.
  const cell = (value) => (typeof value === "string" ? `"${value.replaceAll('"', '""')}"` : value);
  const text = [["id", "group", ...HOSTILE_NAMES], ...lines].map((line) => line.map(cell).join(",")).join("\n");
  writeFileSync(path("rows.csv"), text);
  for (const [method, flags] of Object.entries(JOBS)) {
    const job = ["--method", method, ...flags, "--out", method];
    const run = await fedspca("simulate", "rows.csv", "--site-column", "group", "--in-process", ...job);
    expect(run.code, run.stderr).toBe(0);
  }
});

describe("fedspca report", () => {
  it("writes the job's own report again, with no row in it, as the API does", async () => {
    const { stdout } = await fedspca("report", "faspca/model.json", "--out", "new/again.html");
    expect(stdout).toBe("Wrote new/again.html.\n");
    expect(read("new/again.html")).toBe(read("faspca/report.html"));
    expect(read("new/again.html")).not.toMatch(/patient|stranger|row-level/);
    expect(await report({ model: JSON.parse(read("faspca/model.json")) })).toBe(read("faspca/report.html"));
  });

  it("refuses to write over its model or its data", async () => {
    const before = [read("rows.csv"), read("faspca/model.json")];
    const { code, stderr } = await fedspca("report", "faspca/model.json", "--data", "rows.csv", "--out", "rows.csv");
    expect([code, stderr]).toEqual([2, expect.stringContaining("is an input of this command")]);
    const model = path("faspca/model.json");
    await expect(report({ model, out: model })).rejects.toThrow("is an input of this command");
    expect([read("rows.csv"), read("faspca/model.json")]).toEqual(before);
  });

  it.each([
    ["Add --data", { source: "a" }],
    ["rows.csv is not a fedspca model: it is not JSON", { model: path("rows.csv") }],
    ['has no source "a"', { data: path("rows.csv"), source: "a" }],
    ["Scores need the rows", { data: { covariance: [[1]], rows: 9 } }],
    ['unknown key "output"', { output: "a.html" }],
  ])("says: %s, and writes nothing", async (cause, options) => {
    const [model, out] = [path("multisource/model.json"), path("no.html")];
    await expect(report({ model, out, ...options })).rejects.toThrow(cause);
    expect(existsSync(out)).toBe(false);
  });
});

describe.skipIf(!chromiumPath)("the report, in Chromium", () => {
  let browser: Browser;
  beforeAll(async () => {
    browser = await launchBrowser();
  });
  afterAll(() => browser?.close());

  it.each([
    ["faspca", ["loadings", "variance", "scree", "rows", "tuning", "convergence"]],
    ["multisource", ["loadings", "variance", "spread", "ellipses", "rows", "tuning", "convergence"]],
  ])("shows a %s model and a site's rows offline, and keeps every name as text", async (method, charted) => {
    const { stdout } = await fedspca("report", `${method}/model.json`, "--data", "rows.csv", "--out", `${method}.html`);
    expect(stdout).toContain("keep it at the site");
    const page = await browser.newPage();
    const trouble = watchForTrouble(page);
    const requests = [];
    page.on("request", (request) => requests.push(request.url()));
    const address = pathToFileURL(path(`${method}.html`)).href;
    await page.goto(address);

    expect(await page.locator("main > :first-child").innerText()).toMatch(/^Keep this page at the site/);
    expect(await page.locator("section:has(svg)").evaluateAll((all) => all.map(({ id }) => id))).toEqual(charted);
    const labels = await page.locator("#loadings svg text").allTextContents();
    expect(labels).toEqual(expect.arrayContaining(GROUPS));
    for (const site of GROUPS) expect(await page.locator("#run p").innerText()).toContain(site);
    expect(await page.locator("#rows svg").last().locator("text").allTextContents()).toContain(STRANGER);
    expect(await page.locator("#rows td").allInnerTexts()).toEqual(expect.arrayContaining(["42", STRANGER]));
    expect(await page.locator("script, img, [onerror], #rows td b").count()).toBe(0);
    expect(await layoutFaults(page)).toEqual([]);
    expect([requests, trouble]).toEqual([[address], []]);

    // Even a script that did get into the page would not run.
    await page.addScriptTag({ content: "window.ran = true" }).catch(() => {});
    expect(await page.evaluate("window.ran")).toBeUndefined();
  });
});
