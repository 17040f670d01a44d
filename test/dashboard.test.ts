import { type ChildProcess, execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import type { Browser, Page } from "playwright-core";
import { afterAll, beforeAll, describe, expect, it, vi } from "vitest";
import { HOSTILE_NAMES } from "../packages/report/src/testing/models.ts";
import { chromiumPath, launchBrowser, layoutFaults, watchForTrouble } from "./support/browser.ts";
import { plantedLoadings, plantedRows, projectFile, toCsv } from "./support/data.ts";

const CLI = projectFile("dist/cli.js");
const SITES = HOSTILE_NAMES.slice(0, 2);
const ANALYST = HOSTILE_NAMES[3];
const PATIENCE = { timeout: 60_000, interval: 250 };

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await promisify(server.close.bind(server))();
  return port;
}

// One deployment serves all of these tests, which run in order.
describe.skipIf(!chromiumPath)("the dashboard of a real coordinator, in Chromium", () => {
  let folder: string;
  let origin: string;
  let browser: Browser;
  let page: Page;
  let trouble: string[];
  let link: string;
  let job: string;
  const services: ChildProcess[] = [];

  const fedspca = async (...words: string[]) =>
    (await promisify(execFile)(process.execPath, [CLI, ...words], { cwd: folder })).stdout.trim();
  const serve = (...words: string[]) =>
    services.push(spawn(process.execPath, [CLI, ...words], { cwd: folder, stdio: "ignore" }));
  const stop = (service: ChildProcess) => service.kill() && once(service, "exit");
  const startWorker = (site: number) =>
    serve("worker", "--invite", `${site}.invite`, "--data", `${site}.csv`, "--state", `state${site}`);
  const submit = (...flags: string[]) =>
    fedspca("run", "--invite", "analyst.invite", "--sites", SITES.join(), "--detach", ...flags);
  const newPage = () => browser.newPage({ ignoreHTTPSErrors: true, viewport: { width: 1040, height: 400 } });
  const shown = (selector: string) => expect.poll(() => page.locator(selector).allInnerTexts().then(String), PATIENCE);

  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), "fedspca-dashboard-"));
    const port = await freePort();
    origin = `https://127.0.0.1:${port}`;
    await fedspca("init", "hub", "--url", `wss://127.0.0.1:${port}`);
    await fedspca("invite", "hub", ANALYST, "--analyst", "--out", "analyst.invite");
    for (const [site, name] of SITES.entries()) {
      await fedspca("invite", "hub", name, "--out", `${site}.invite`);
      const rows = plantedRows(200, plantedLoadings(6, 2, 2), [9, 5], site);
      writeFileSync(join(folder, `${site}.csv`), toCsv(rows, [...HOSTILE_NAMES.slice(0, 3), "a", "b", "c"]));
    }
    serve("coordinator", "hub");
    startWorker(0);
    browser = await launchBrowser();
    page = await newPage();
    trouble = watchForTrouble(page);
    await vi.waitFor(() => page.request.get(`${origin}/health`), PATIENCE);
  });

  afterAll(async () => {
    await browser?.close();
    await Promise.all(services.map(stop));
    rmSync(folder, { recursive: true });
  });

  it("lets an analyst in by a link, and shows which sites are online", async () => {
    link = await fedspca("dashboard", "--invite", "analyst.invite");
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
    startWorker(1);
    await shown("#jobs a").toBe("report");
    expect(await page.evaluate("scrollY")).toBe(60);
    await page.click("#jobs a");
    await shown("h1").toMatch(/^2 components explain/);
    await shown("header .chip").toContain(HOSTILE_NAMES[0]);
    await page.goBack();
  });

  it("draws the convergence of a running job as it goes", async () => {
    const endless = ["--start", "pca", "--lambda", "50", "--rho", "1e9", "--tolerance", "1e-13"];
    const slow = await submit(...endless, "--max-rounds", "100000");
    await page
      .locator(`#job-${slow} [aria-label=line] path`)
      .first()
      .waitFor({ state: "attached", ...PATIENCE });
    const heading = await page.innerText(`#job-${slow} h2`);
    expect(heading).toMatch(/is in round [\d,]+$/);
    await shown(`#job-${slow} h2`).not.toBe(heading);
    await fedspca("cancel", slow, "--invite", "analyst.invite");
    await shown("#jobs").toContain("cancelled");
  });

  it("keeps a failed job's cause, and every other name, as text", async () => {
    await submit("--columns", "a,<img src=x onerror=alert(3)>");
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
    await fedspca("revoke", "hub", ANALYST);
    await shown("#problem").toMatch(/^You are signed out/);
    await stop(services[0]);
    await shown("#problem").toMatch(/^The coordinator cannot be reached/);
  });
});
