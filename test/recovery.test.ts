import { appendFileSync, rmSync, statSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { range } from "@fedspca/numerics";
import type { Connection, JobSettings, Model } from "fedspca";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { findings, until } from "./support/command.ts";
import { wdbc } from "./support/data.ts";
import { Deployment } from "./support/deployment.ts";
import { deal } from "./support/in-process.ts";
import type { Relay } from "./support/relay.ts";

const [a, b, c] = deal(wdbc().rows.selectColumns(range(12)), 3);
const sites = ["a", "b", "c"];
let deployment: Deployment;
let analyst: Connection;
let line: Relay;

beforeAll(async () => {
  deployment = await Deployment.start({ a, b, c }, { relayed: true });
  analyst = await deployment.analyst();
  line = deployment.relays.get("b") as Relay;
});
afterAll(() => deployment.close());

const sentBy = (site: string, id: string) =>
  deployment.audit(site).filter(({ event, job }) => event === "sent" && job === id);

const stuck = (job: JobSettings, afterBytes: number) => deployment.stuck(analyst, job, "b", afterBytes);

const restartCoordinator = async (meanwhile: () => void = () => {}) => {
  await deployment.coordinator.stop();
  meanwhile();
  await deployment.startCoordinator();
};

describe.each<JobSettings>([
  { method: "faspca", lambda: 400, start: "pca" },
  { method: "multisource", smoothing: 0.3, eta: 0.3, gamma: 0.5 },
])("$method gives the undisturbed run's bits", (job) => {
  let undisturbed: Model;
  let mostBytes: number;
  beforeAll(async () => {
    const id = await analyst.submit(job, { sites });
    undisturbed = await analyst.result(id);
    mostBytes = 0.9 * sentBy("b", id).reduce((total, { bytes }) => total + bytes, 0);
  });

  const faults: Record<string, (id: string) => unknown> = {
    "a cut connection": () => line.cut(),
    "a killed worker": () => deployment.restartWorker("b"),
    "a killed coordinator": () => restartCoordinator(),
    "a journal whose last entries are half-written": (id) =>
      restartCoordinator(() => {
        const journal = join(deployment.folder, "jobs", id, "journal");
        truncateSync(journal, Math.floor(0.7 * statSync(journal).size));
        appendFileSync(journal, "torn");
      }),
    "everything killed at once": async () => {
      await Promise.all([deployment.coordinator, ...deployment.workers.values()].map((running) => running.stop()));
      await deployment.startCoordinator();
      await Promise.all(sites.map((site) => deployment.startWorker(site)));
    },
  };
  test.each(Object.keys(faults))("after %s, in mid-round", async (fault) => {
    const id = await stuck(job, mostBytes);
    expect(sentBy("b", id).length).toBeGreaterThan(4);
    await faults[fault](id);
    const model = await analyst.result(id);
    expect(findings(model)).toEqual(findings(undisturbed));
    expect(model.run.masked).toBe(true);
    expect(sentBy("b", id).some(({ again }) => again)).toBe(true);
  });
});

const long: JobSettings = { lambda: 400, start: "pca" };

test("SIGTERM stops both ends cleanly, and the job goes on afterwards, for an analyst who was away", async () => {
  const id = await stuck(long, 10_000);
  await analyst.close();
  expect(await deployment.workers.get("b")?.stop("SIGTERM")).toBe(0);
  expect(await deployment.coordinator.stop("SIGTERM")).toBe(0);
  await deployment.startCoordinator();
  await deployment.startWorker("b");
  analyst = await deployment.analyst();
  await until(async () => (await analyst.jobs())[0].state === "done");
  expect(findings(await analyst.result(id))).toEqual(findings(await analyst.run(long, { sites })));
});

test("several jobs run at once, and cancelling one leaves the others", async () => {
  const jobs = [100, 200, 300].map((lambda) => ({ ...long, lambda }));
  const held = await stuck(long, 10_000);
  const ids = await Promise.all(jobs.map((job) => analyst.submit(job, { sites })));
  expect((await analyst.jobs()).filter(({ state }) => state === "running")).toHaveLength(4);
  await analyst.cancel(held);
  line.cut();
  await expect(analyst.result(held)).rejects.toThrow(/was cancelled/);
  for (const [index, id] of ids.entries()) {
    expect(findings(await analyst.result(id))).toEqual(findings(await analyst.run(jobs[index], { sites })));
  }
});

test("a site that stays away fails the job by name", async () => {
  const id = await stuck({ ...long, siteTimeout: 1.5 }, 10_000);
  await deployment.workers.get("b")?.stop();
  const waits: (string | undefined)[] = [];
  const result = analyst.result(id, { onProgress: ({ waiting }) => waits.push(waiting) });
  await expect(result).rejects.toThrow(/site "b" stayed away for more than 1.5 s/);
  expect(waits).toContain('site "b" to connect');
  await deployment.startWorker("b");
});

test("so does one that stays connected and says nothing", async () => {
  await expect(analyst.result(await stuck({ ...long, stepTimeout: 3 }, 10_000))).rejects.toThrow(
    /site "b" did not answer within 3 s/,
  );
  line.cut();
});

test("a worker that returns with changed data, or without its state, is noticed", async () => {
  const first = await stuck(long, 10_000);
  deployment.writeData(
    "b",
    b.map((value, row) => (row < 20 ? value + 1 : value)),
  );
  await deployment.restartWorker("b");
  await expect(analyst.result(first)).rejects.toThrow(/site "b": its data has changed/);

  const second = await stuck(long, 10_000);
  await deployment.workers.get("b")?.stop();
  rmSync(deployment.state("b"), { recursive: true });
  await deployment.startWorker("b");
  await expect(analyst.result(second)).rejects.toThrow(/site "b": has no record of this job/);
});
