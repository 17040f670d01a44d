import { execFileSync, spawnSync } from "node:child_process";
import { chmodSync, cpSync, readFileSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { range, seededRandom } from "@fedspca/numerics";
import { describe, expect, type TestContext, test } from "vitest";
import { CLI, command, findings, type Running, until } from "../support/command.ts";
import { Deployment } from "../support/deployment.ts";
import { codeIn } from "../support/guide.ts";
import { a, b, LONG, midJob, SHORT, sites, waitsFor } from "../support/small-study.ts";

const runs = (...words: string[]) => spawnSync(words[0], words.slice(1)).status === 0;
const ELSEWHERE = ["unshare", "--pid", "--net", "--fork", "--kill-child"];

async function started({ onTestFinished }: TestContext, flags: string[] = []) {
  const deployment = await Deployment.start({ a, b }, { relayed: true, flags });
  onTestFinished(() => deployment.close());
  return { deployment, analyst: await deployment.analyst(), free: () => deployment.relays.get("b")?.cut() };
}

/** The promise is five seconds, and this waits no longer. */
async function expectToStop(service: Running) {
  const ended = await Promise.race([service.stop("SIGTERM"), pause(5000, "still running", { ref: false })]);
  expect([0, null], service.stderr).toContain(ended);
}

describe("SIGTERM ends a service within five seconds", () => {
  test("at any moment from its start", async ({ onTestFinished }) => {
    const deployment = await Deployment.create();
    onTestFinished(() => deployment.close());
    deployment.writeData("a", seededRandom(1).normalMatrix(30_000, 20));
    for (const words of [["coordinator", deployment.folder], deployment.workerWords("a")]) {
      const began = performance.now();
      await expectToStop(await deployment.spawn(words).says(/listening|not connected/));
      const startMs = performance.now() - began;
      for (const moment of range(10)) {
        const service = deployment.spawn(words);
        await pause(startMs * (0.3 + 0.07 * moment));
        await expectToStop(service);
      }
    }
  });

  test("while its data hangs, and while its peer is frozen", async (context) => {
    const { deployment, analyst } = await started(context);
    // A read that never returns, as on a lost network share.
    const pipe = deployment.files.path("pipe");
    execFileSync("mkfifo", [pipe]);
    const hang = deployment.files.write(
      "hang.cjs",
      `if (!require("node:worker_threads").isMainThread) {
        require("node:fs").writeSync(2, "hanging");
        require("node:fs").readFileSync(${JSON.stringify(pipe)});
      }`,
    );
    const hung = deployment.spawn(deployment.workerWords("hung"), { NODE_OPTIONS: `--require ${hang}` });
    await Promise.all([midJob(deployment, analyst), hung.says(/hanging/)]);
    await expectToStop(hung);

    deployment.coordinator.child.kill("SIGSTOP");
    await expectToStop(deployment.workers.get("a") as Running);
    deployment.coordinator.child.kill("SIGCONT");
    deployment.workers.get("b")?.child.kill("SIGSTOP");
    await expectToStop(deployment.coordinator);
  });
});

describe.concurrent("a service", () => {
  test("carries on after SIGHUP, and keeps its folder against a second one, even while frozen", async (context) => {
    const { deployment, analyst, free } = await started(context);
    const id = await midJob(deployment, analyst);
    const services = [deployment.coordinator, deployment.workers.get("a") as Running];
    for (const signal of ["SIGHUP", "SIGHUP", "SIGSTOP"] as const) for (const { child } of services) child.kill(signal);
    const seconds = [
      ["coordinator", deployment.folder, "--listen", "127.0.0.1:0"],
      deployment.workerWords("b", { state: deployment.state("a") }),
    ];
    const ways = [
      {},
      { env: { PATH: "" } },
      ...(runs(...ELSEWHERE, "true") ? [{ program: [...ELSEWHERE, process.execPath, CLI] }] : []),
    ];
    for (const way of ways) {
      for (const { code, stderr } of await Promise.all(seconds.map((words) => command(words, way))))
        expect([code, stderr]).toEqual([1, expect.stringMatching(/is already running on .*Stop it first/)]);
    }
    for (const { child } of services) child.kill("SIGCONT");
    expect(deployment.audit("a").filter(({ event }) => event === "closed")).toEqual([]);
    free();
    expect(findings(await analyst.result(id))).toEqual(findings(await analyst.run(LONG, { sites })));
  });

  test("syncs a file's folder after replacing the file", async ({ skip, onTestFinished }) => {
    if (!runs("strace", "-o", "/dev/null", "true")) skip("strace is missing, or may not trace here");
    const deployment = await Deployment.create();
    onTestFinished(() => deployment.close());
    deployment.invite("a");
    const trace = ["strace", "-y", "-e", "trace=/^(rename|f(data)?sync|write$)", process.execPath, CLI];
    const { stderr } = await command(["revoke", deployment.folder, "a"], { program: trace });
    expect(stderr).toMatch(/fsync\(.*\.tmp>\).*\nrename.*\nfsync\(\d+<.*\/members>\)[\s\S]*Revoked/);
  });

  test("names a frozen site to the analyst, on the dashboard and to the operator", async (context) => {
    const { deployment, analyst } = await started(context);
    deployment.workers.get("a")?.child.kill("SIGSTOP");
    const waits: unknown[] = [];
    const result = analyst.run(SHORT, { sites, onProgress: ({ waiting }) => waits.push(waiting) });
    await until(() => waits.includes('site "a" to answer'));
    expect((await analyst.sites()).map(({ awaited }) => awaited)).toEqual([true, undefined]);
    const { headers } = await deployment.get((await analyst.dashboardLink()).replace(/.*\//, "/"));
    const page = await deployment.get("/", { cookie: `${headers["set-cookie"]}`.split(";")[0] });
    expect(page.body).toContain("2 of 2 sites online (waiting for a), 1 job running");
    expect((await command(["members", deployment.folder])).stdout).toMatch(/\na +site .* awaited/);
    deployment.workers.get("a")?.child.kill("SIGCONT");
    await result;
    expect((await analyst.sites()).some(({ awaited }) => awaited)).toBe(false);
  });

  test("serves other analysts while many jobs wait for a dead site, and queues what it cannot run", async (context) => {
    const { deployment, analyst } = await started(context);
    deployment.writeData("c", a);
    const dead = await deployment.startWorker("c");
    dead.child.kill("SIGSTOP");
    const submit = (count: number, job = SHORT) =>
      Promise.all(range(count).map(() => analyst.submit(job, { sites: ["a", "c"] })));
    const begun = await submit(18);
    await until(async () => (await analyst.jobs()).some(({ waiting }) => waiting === "its turn in the queue"));
    await until(() => deployment.audit("a").filter(({ event }) => event === "accepted").length === 18);
    await dead.stop();
    await until(async () => !(await analyst.sites())[2].online);
    const [queued] = await submit(1);
    await waitsFor(analyst, queued, /site "c" to connect/);
    await expect(analyst.result((await submit(1, { ...SHORT, siteTimeout: 3 }))[0])).rejects.toThrow(/"c" stayed away/);

    const wanted = await (await deployment.analyst("ben")).run(SHORT, { sites });
    expect(wanted.run.sites).toEqual(sites);
    deployment.writeData("c", b);
    await deployment.startWorker("c");
    for (const id of [...begun, queued]) expect((await analyst.result(id)).components).toEqual(wanted.components);
  });

  test("that runs out of memory says so, and goes on", async (context) => {
    const { deployment, analyst } = await started(context);
    // Stands in for a table too large for the machine: the heap really fills, once the thread is asked for a job.
    const greed = deployment.files.write(
      "greed.cjs",
      `const threads = require("node:worker_threads");
      const { Worker } = threads;
      let first = true;
      threads.Worker = function (url, options) {
        const code = \`const { parentPort } = require("node:worker_threads"), kept = [];
          const { on } = parentPort;
          parentPort.on = (name, listener) => on.call(parentPort, name, (message) => {
            while (message.bytes?.length > 100) kept.push(Array(1e4).fill(kept.length));
            listener(message);
          });
          import(\${JSON.stringify(url.href)})\`;
        const small = { ...options, eval: true, resourceLimits: { maxOldGenerationSizeMb: 64 } };
        const thread = first ? new Worker(code, small) : new Worker(url, options);
        first = false;
        return thread;
      };`,
    );
    await deployment.workers.get("a")?.stop();
    await deployment.startWorker("a", { NODE_OPTIONS: `--require ${greed}` });
    await expect(analyst.run(SHORT, { sites })).rejects.toThrow(/site "a": its worker ran out of memory/);
    expect(deployment.audit("a")).toContainEqual(expect.objectContaining({ message: expect.stringMatching(/memory/) }));
    await analyst.run(SHORT, { sites });
  });

  test("that is revoked exits with a code at which the guide's unit stays down", async (context) => {
    const { deployment } = await started(context);
    await command(["revoke", deployment.folder, "a"]);
    const codes = /RestartPreventExitStatus=(.*)/.exec(codeIn("deployment.md", "ini"))?.[1].split(" ").map(Number);
    expect(codes).toContain(await deployment.workers.get("a")?.exited);
    expect(codes).toContain((await command(deployment.workerWords("a"))).code);
  });

  test("is backed up and restored as the guide says, which undoes a later revocation", async (context) => {
    const { deployment, analyst } = await started(context);
    const id = await analyst.submit(SHORT, { sites });
    const model = await analyst.result(id);
    const archive = deployment.files.path("backup.tar");
    await deployment.coordinator.stop("SIGTERM");
    execFileSync("tar", ["-cf", archive, "-C", deployment.files.root, "coordinator"]);
    await command(["revoke", deployment.folder, "ann"]);
    rmSync(deployment.folder, { recursive: true });
    execFileSync("tar", ["-xpf", archive, "-C", deployment.files.root]);
    await deployment.startCoordinator();
    expect(await analyst.result(id)).toEqual(model);
  });

  test("is approved by a user who has no entry in passwd", async (context) => {
    if (process.getuid?.() !== 0) context.skip("only root can become such a user");
    const { deployment, analyst } = await started(context);
    deployment.writePolicy("a", { approval: "manual" });
    await deployment.restartWorker("a");
    const id = await analyst.submit(SHORT, { sites });
    await waitsFor(analyst, id, /approval/);
    // The checkout may be in a folder that the stranger cannot enter.
    const copy = deployment.files.path("dist");
    cpSync(dirname(CLI), copy, { recursive: true });
    deployment.files.write("package.json", '{ "type": "module" }');
    chmodSync(deployment.files.root, 0o755);
    execFileSync("chown", ["-R", "54321", deployment.state("a")]);
    const stranger = [
      "setpriv",
      "--reuid=54321",
      "--regid=54321",
      "--clear-groups",
      process.execPath,
      join(copy, "cli.js"),
    ];
    const { code, stderr } = await command(["approve", id, "--state", deployment.state("a")], { program: stranger });
    expect(code, stderr).toBe(0);
    await analyst.result(id);
    expect(readFileSync(join(deployment.state("a"), "audit.jsonl"), "utf8")).toContain('"by":"uid 54321"');
  });
});
