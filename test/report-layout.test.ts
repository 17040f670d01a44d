import { scoreTable } from "@fedspca/methods";
import { Matrix, range, seededRandom } from "@fedspca/numerics";
import { localScores, renderReport } from "@fedspca/report";
import type { Browser } from "playwright-core";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import {
  HOSTILE_NAMES,
  inventedHistory,
  inventedModel,
  withParticulars,
} from "../packages/report/src/testing/models.ts";
import { chromiumPath, launchBrowser, layoutFaults } from "./support/browser.ts";
import { matrixTable } from "./support/in-process.ts";

const LONG_NAMES = ["W".repeat(500), "血清フェリチン".repeat(20), "مستوى الفيريتين في الدم", ...HOSTILE_NAMES];

describe.skipIf(!chromiumPath)("the report's layout, in Chromium", () => {
  let browser: Browser;
  beforeAll(async () => {
    browser = await launchBrowser();
  });
  afterAll(() => browser?.close());

  async function faultsOf(markup: string) {
    const page = await browser.newPage({ viewport: { width: 1040, height: 800 } });
    await page.setContent(markup);
    const faults = await layoutFaults(page);
    await page.setViewportSize({ width: 400, height: 800 });
    faults.push(...(await layoutFaults(page)));
    await page.close();
    return faults;
  }

  it.each([
    ["5,000 variables", { variables: 5000, nonzeros: 400, components: 3 }],
    ["64 sources", { variables: 13, nonzeros: 13, sources: 64 }],
    ["long and non-Latin variable names", { variables: LONG_NAMES, nonzeros: 8 }],
    ["long and non-Latin source names", { variables: LONG_NAMES, nonzeros: 8, sources: LONG_NAMES }],
  ])("cuts off no label and overlaps none, with %s", async (_, shape) => {
    const model = inventedModel(shape, { history: inventedHistory(2000) });
    const run = { ...model.run, sites: LONG_NAMES };
    expect(await faultsOf(await renderReport({ ...model, run }))).toEqual([]);
  });

  it("lays out the results that only some methods give, and keeps their names as text", async () => {
    const markup = await renderReport(withParticulars(inventedModel({ variables: LONG_NAMES, components: 3 })));
    expect(markup).not.toMatch(/<script|<img/);
    expect(await faultsOf(markup)).toEqual([]);
  });

  it("keeps apart the labels of outliers that lie on top of each other", async () => {
    const model = inventedModel({ variables: LONG_NAMES, nonzeros: 8, components: 3 });
    const noise = seededRandom(3).normalMatrix(300, LONG_NAMES.length);
    const rows = Matrix.from(300, noise.columns, (row, column) => noise.get(row, column) / 2 + (row < 20 ? 900 : 0));
    const table = matrixTable(rows, LONG_NAMES, { id: range(300).map((row) => `patient ${row}`) });
    const markup = await renderReport(model, await localScores(model, await scoreTable(model, table)));
    expect(markup.match(/>patient \d+<\/text>/g).length).toBeGreaterThan(10);
    expect(await faultsOf(markup)).toEqual([]);
  });

  it("is checked by a measure that can fail", async () => {
    const faults = await faultsOf('<svg><text y="20">one</text><text y="22">two</text><text y="0">high</text></svg>');
    expect(new Set(faults)).toEqual(new Set(['"two" overlaps "one"', '"high" is cut off']));
  });
});
