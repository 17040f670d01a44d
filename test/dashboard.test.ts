import { writeFileSync } from "node:fs";
import { Members } from "@fedspca/coordinator";
import type { Browser, Page } from "playwright-core";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { HOSTILE_NAMES } from "../packages/report/src/testing/models.ts";
import { chromiumPath, launchBrowser, layoutFaults, watchForTrouble } from "./support/browser.ts";
import { command } from "./support/command.ts";
import { plantedLoadings, plantedRows, toCsv } from "./support/data.ts";
import { Deployment } from "./support/deployment.ts";

const SITES = HOSTILE_NAMES.slice(0, 2);
const ANALYST = HOSTILE_NAMES[3];
const PATIENCE = { timeout: 60_000, interval: 250 };

// One deployment serves all of these tests, which run in order.
describe.skipIf(!chromiumPath)("the dashboard of a real coordinator, in Chromium", () => {
  let deployment: Deployment;
  let analyst: Awaited<ReturnType<Deployment["analyst"]>>;
  let origin: string;
  let browser: Browser;
  let page: Page;
  let trouble: string[];
  let link: string;
  let job: string;

  const submit = (settings = {}) => analyst.submit(settings, { sites: SITES });
  const newPage = () => browser.newPage({ ignoreHTTPSErrors: true, viewport: { width: 1040, height: 400 } });
  const shown = (selector: string) => expect.poll(() => page.locator(selector).allInnerTexts().then(String), PATIENCE);

  beforeAll(async () => {
    deployment = await Deployment.create();
    origin = `https://127.0.0.1:${deployment.port}`;
    // These names would not do for files, so each member's files go by another.
    const enrol = (file: string, name: string, role: "site" | "analyst") =>
      writeFileSync(
        deployment.files.path(`${file}.invite`),
        JSON.stringify(new Members(deployment.folder).invite(name, role)),
      );
    enrol("ann", ANALYST, "analyst");
    for (const [index, name] of SITES.entries()) {
      enrol(`site${index}`, name, "site");
      const rows = plantedRows(200, plantedLoadings(6, 2, 2), [9, 5], index);
      deployment.writeData(`site${index}`, toCsv(rows, [...HOSTILE_NAMES.slice(0, 3), "a", "b", "c"]));
    }
    await deployment.startCoordinator();
    await deployment.startWorker("site0");
    analyst = await deployment.analyst("ann");
    browser = await launchBrowser();
    page = await newPage();
    trouble = watchForTrouble(page);
  });

  afterAll(async () => {
    await browser?.close();
    await deployment?.close();
  });

  it("lets an analyst in by a link, and shows which sites are online", async () => {
    link = (await command(["dashboard", "--invite", deployment.invite("ann")])).stdout.trim();
    await page.goto(link);
    expect(page.url()).toBe(`${origin}/`);
    await shown("h1").toBe("1 of 2 sites online, 0 jobs running");
    await shown(".online b").toBe(SITES[0]);
    await shown(".offline b").toBe(SITES[1]);
  });

  it("follows a job to its report without a reload, and keeps the reader's place", async () => {
    job = await submit();
    await shown(`#job-${job} .notice`).toBe('Waiting for site "=1+1" to connect.');
    await shown(`#job-${job} p`).toContain(ANALYST);
    await page.evaluate("scrollTo(0, 60)");
    await deployment.startWorker("site1");
    await shown("#jobs a").toBe("report");
    expect(await page.evaluate("scrollY")).toBe(60);
    await page.click("#jobs a");
    await shown("h1").toMatch(/^2 components explain/);
    await shown("header .chip").toContain(HOSTILE_NAMES[0]);
    await page.goBack();
  });

  it("draws the convergence of a running job as it goes", async () => {
    const slow = await submit({ start: "pca", lambda: 50, rho: 1e9, tolerance: 1e-13, maxRounds: 100_000 });
    await page
      .locator(`#job-${slow} [aria-label=line] path`)
      .first()
      .waitFor({ state: "attached", ...PATIENCE });
    const heading = await page.innerText(`#job-${slow} h2`);
    expect(heading).toMatch(/is in round [\d,]+$/);
    await shown(`#job-${slow} h2`).not.toBe(heading);
    await analyst.cancel(slow);
    await shown("#jobs").toContain("cancelled");
  });

  it("keeps a failed job's cause, and every other name, as text", async () => {
    await submit({ columns: ["a", "<img src=x onerror=alert(3)>"] });
    await shown("#jobs").toMatch(/failed.*<img src=x onerror=alert\(3\)>/s);
    expect(await page.locator("main script, main img").count()).toBe(0);
    expect([await layoutFaults(page), trouble]).toEqual([[], []]);
  });

  it("refuses every page without a credential, and a link that was used before", async () => {
    const stranger = await newPage();
    for (const address of [
      link,
      ...["", "status", "dashboard.js", `reports/${job}`].map((path) => `${origin}/${path}`),
    ]) {
      expect((await stranger.goto(address)).status(), address).toBe(401);
      expect(await stranger.innerText("body")).toMatch(/^This page is for analysts\. .*--invite FILE\s*$/);
    }
  });

  it("says so when the analyst is shut out, and when the coordinator is gone", async () => {
    expect(await page.isVisible("#problem")).toBe(false);
    new Members(deployment.folder).revoke(ANALYST);
    await shown("#problem").toMatch(/^You are signed out/);
    await deployment.coordinator.stop();
    await shown("#problem").toMatch(/^The coordinator cannot be reached/);
  });
});
