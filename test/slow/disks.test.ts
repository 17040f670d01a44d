import { linkSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, type TestContext, test } from "vitest";
import { CLI, command, findings, until } from "../support/command.ts";
import { Deployment } from "../support/deployment.ts";
import { canMount } from "../support/disk.ts";
import { a, b, LONG, midJob, SHORT, sites, waitsFor } from "../support/small-study.ts";

async function onDisks({ onTestFinished }: TestContext) {
  const deployment = await Deployment.create();
  onTestFinished(() => deployment.close());
  const [hub, site] = [deployment.mount(deployment.folder), deployment.mount(deployment.state("a"))];
  await deployment.startAll({ a, b }, { relayed: true });
  return { deployment, hub, site, analyst: await deployment.analyst(), free: () => deployment.relays.get("b")?.cut() };
}

const storedState = ({ folder }: Deployment, id: string) =>
  JSON.parse(readFileSync(join(folder, "jobs", id, "job.json"), "utf8")).state;

describe.skipIf(!canMount()).concurrent("on disks that fill up (needs the right to mount a tmpfs)", () => {
  test("a job waits for the coordinator's disk, says so, and ends with the same bits", async (context) => {
    const { deployment, hub, analyst, free } = await onDisks(context);
    const id = await midJob(deployment, analyst);
    const makeRoom = hub.keepFull();
    free();
    await waitsFor(analyst, id, /the coordinator \(its disk is full\)/);
    const health = await deployment.get("/health");
    expect([health.status, JSON.parse(health.body).faults]).toEqual([503, ["the coordinator's disk is full"]]);
    await expect(analyst.submit(SHORT)).rejects.toThrow(/was not started: the coordinator's disk is full/);
    makeRoom();
    expect(findings(await analyst.result(id))).toEqual(findings(await analyst.run(LONG, { sites })));
    expect((await deployment.get("/health")).status).toBe(200);
    expect(await analyst.jobs()).toHaveLength(2);
  });

  test("a job's failure is not told before it is stored", async (context) => {
    const { deployment, hub, analyst } = await onDisks(context);
    const id = await midJob(deployment, analyst, { stepTimeout: 8 });
    const makeRoom = hub.keepFull();
    await waitsFor(analyst, id, /its disk is full/);
    makeRoom();
    await expect(analyst.result(id)).rejects.toThrow(/did not answer within 8 s/);
    expect(storedState(deployment, id)).toBe("failed");
  });

  test("a job that is cancelled on a full disk stays so after a crash, and no site sends more", async (context) => {
    const { deployment, hub, analyst } = await onDisks(context);
    const id = await midJob(deployment, analyst);
    // Deleting the journal then frees nothing, so the job's record cannot be rewritten.
    linkSync(join(hub.folder, "jobs", id, "journal"), join(hub.folder, "kept"));
    const makeRoom = hub.keepFull();
    await analyst.cancel(id);
    await deployment.coordinator.stop();
    makeRoom();
    expect(storedState(deployment, id)).toBe("running");
    await deployment.startCoordinator();
    await expect(analyst.result(id)).rejects.toThrow(/was cancelled/);
    await analyst.run(SHORT, { sites });
    expect(deployment.audit("b").findLast(({ job }) => job === id)?.event).toBe("closed");
  });

  test("a cancellation that cannot be stored at all is not acknowledged", async (context) => {
    const { deployment, hub, analyst } = await onDisks(context);
    const id = await midJob(deployment, analyst);
    hub.allowNoNewFile();
    await expect(analyst.cancel(id)).rejects.toThrow(/was not cancelled: the coordinator's disk is full/);
    expect((await command(["cancel", hub.folder, id])).stderr).toMatch(/the disk is full/);
    expect((await analyst.jobs())[0].state).toBe("running");
  });

  test("a job waits for a site's disk, at its start and in its middle, and the audit log stays whole", async (context) => {
    const { deployment, site, analyst, free } = await onDisks(context);
    let makeRoom = site.keepFull();
    const first = await analyst.submit(LONG, { sites });
    await waitsFor(analyst, first, /site "a" \(its disk is full\)/);
    makeRoom();
    const undisturbed = await analyst.result(first);

    const second = await midJob(deployment, analyst);
    makeRoom = site.keepFull();
    free();
    await waitsFor(analyst, second, /site "a" \(its disk is full\)/);
    makeRoom();
    expect(findings(await analyst.result(second))).toEqual(findings(undisturbed));
    for (const id of [first, second]) {
      const events = deployment.audit("a").filter(({ job }) => job === id);
      expect(events.filter(({ event }) => event === "offered")).toHaveLength(1);
      expect(events.filter(({ event, again }) => event === "sent" && !again)).toHaveLength(undisturbed.run.rounds);
    }

    // The log's last block still has room, so here it is the hashes of the rows that cannot be written.
    makeRoom = site.keepFull();
    const third = await analyst.submit({ ...SHORT, columns: ["x1", "x2", "x3"] }, { sites });
    await waitsFor(analyst, third, /its disk is full/);
    await expect(analyst.run({ ...SHORT, siteTimeout: 1 }, { sites })).rejects.toThrow(
      /site "a" could not go on for more than 1 s: its disk is full/,
    );
    makeRoom();
    expect((await analyst.result(third)).variables).toHaveLength(3);
    expect(deployment.workers.get("a")?.stderr).toMatch(/is full; jobs wait/);
  });

  test("a service whose log is on the full disk goes on", async (context) => {
    const { deployment, hub, analyst } = await onDisks(context);
    await deployment.workers.get("b")?.stop();
    const log = join(hub.folder, "..", "logs");
    const makeRoom = deployment.mount(log).keepFull();
    const shell = ["sh", "-c", `exec "$@" 2>${log}/worker.log`, "sh", process.execPath, CLI];
    deployment.spawn(deployment.workerWords("b"), {}, shell);
    await analyst.run(SHORT, { sites });
    makeRoom();
    await analyst.run(SHORT, { sites });
    await until(() => /job opened/.test(readFileSync(join(log, "worker.log"), "utf8")));
  });

  test.for(["full", "read-only"])("a coordinator that starts on a %s disk exits with 1", async (kind, context) => {
    const deployment = await Deployment.create();
    context.onTestFinished(() => deployment.close());
    const disk = deployment.mount(deployment.folder);
    if (kind === "full") disk.fill();
    else disk.makeReadOnly();
    const { code, stderr } = await command(["coordinator", deployment.folder]);
    expect([code, stderr]).toEqual([1, expect.stringContaining(`is ${kind}`)]);
  });
});
