import { fastestKernel, range, seededRandom } from "@fedspca/numerics";
import { afterAll, beforeAll, expect, test } from "vitest";
import { Running } from "../support/command.ts";
import { Relay } from "../support/relay.ts";
import type { Release } from "../support/releases.ts";
import { current, old } from "./support/both.ts";
import { auditEvents, readJson } from "./support/fields.ts";
import { Installation } from "./support/installation.ts";

// The sites are large enough for fused multiply-add, which 0.1.0 did not have. Site b is restarted in mid-job.
const JOB = "--sites a,b --lambda 600 --start pca";
const installation = new Installation();
const { path, write, root } = installation.files;
let relay: Relay;
let worker: Running | undefined;

async function restart({ program }: Pick<Release, "program">) {
  await worker?.stop();
  worker = new Running("worker --invite b.invite --data b.csv --state b-state".split(" "), { program, cwd: root });
  await worker.says(/"connected to/);
}

const sent = () => auditEvents(path("b-state", "audit.jsonl")).filter(({ event }) => event === "sent");

/** Runs the job whole, and then again until half of its replies have passed. */
async function begun(release: Release) {
  await restart(release);
  const { components, run } = await installation.model(current, `run ${JOB}`, "out");
  const replies = sent().slice(-run.rounds);
  const caught = relay.holdAfter(replies.reduce((total, { bytes = 0 }) => total + bytes, 0) / 2);
  const job = await installation.asAnalyst(current, `run --detach ${JOB}`);
  await caught;
  const answered = sent().filter((entry) => entry.job === job).length;
  expect([answered > 3, answered < run.rounds]).toEqual([true, true]);
  return { job, components, finish: () => installation.model(current, `result ${job}`, "out") };
}

beforeAll(async () => {
  await installation.enrol(current, ["a", "b"]);
  for (const [seed, site] of ["a", "b"].entries()) {
    const rows = seededRandom(seed + 1)
      .normalMatrix(4000, 70)
      .map((value, row, column) => value + (column < 12 ? Math.sin(row * (1 + (column % 2))) : 0));
    write(`${site}.csv`, [range(70).map((column) => `c${column}`), ...rows.toArrays()].join("\n"));
  }
  relay = await Relay.start(installation.port);
  write("b.invite", JSON.stringify({ ...readJson<object>(path("b.invite")), url: `wss://127.0.0.1:${relay.port}` }));
  await installation.startCoordinator(current);
  await installation.startWorker(old, "a");
});
afterAll(async () => {
  await worker?.stop();
  relay?.close();
  await installation.close();
});

test.each([
  ["0.1.0", old, undefined],
  ["this release", current, fastestKernel()],
])("a job that a worker of %s began ends with the same bits after a restart", async (_, release, kernel) => {
  const { job, components, finish } = await begun(release);
  expect(readJson<{ kernel?: string }>(path("b-state/jobs", job, "job.json")).kernel).toBe(kernel);
  await restart(current);
  expect((await finish()).components).toEqual(components);
});

test.runIf(process.arch === "x64" && fastestKernel() === "fused")(
  "a job that began with fused multiply-add fails clearly on a processor without it, and a new one runs",
  async () => {
    const { finish } = await begun(current);
    await restart({ program: current.program.toSpliced(1, 0, "--no-enable-fma3") });
    await expect(finish()).rejects.toThrow(/site "b".*fused multiply-add.*Submit the job again/s);
    expect((await installation.model(current, `run ${JOB}`, "out")).run.sites).toEqual(["a", "b"]);
  },
);
