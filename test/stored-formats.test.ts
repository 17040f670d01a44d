import { cpSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { range } from "@fedspca/numerics";
import { journalRecord, RecordLog } from "@fedspca/protocol";
import { connect, transform } from "fedspca";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { command, scratch } from "./support/command.ts";
import { projectFile } from "./support/data.ts";
import { Deployment } from "./support/deployment.ts";
import { playCoordinator } from "./support/peers.ts";

const { root, path, write, remove } = scratch();
cpSync(projectFile("test/fixtures/format-1"), root, { recursive: true });
afterAll(remove);

test("a coordinator's folder, an invite and its models open", async () => {
  const deployment = await Deployment.create();
  onTestFinished(() => deployment.close());
  const { url, certificate } = deployment.readInvite("someone");
  cpSync(path("coordinator"), deployment.folder, { recursive: true });
  await deployment.startCoordinator("--listen", `127.0.0.1:${deployment.port}`);
  const invite = { ...JSON.parse(readFileSync(path("ann.invite"), "utf8")), url, certificate };
  const analyst = await connect(write("moved.invite", JSON.stringify(invite)));
  deployment.onClose(() => analyst.close());

  const jobs = await analyst.jobs();
  expect(jobs.map(({ state }) => state)).toEqual(["running", "cancelled", "done", "done"]);
  for (const { id } of jobs.slice(2)) {
    const model = await analyst.result(id);
    expect(model).toEqual(JSON.parse(readFileSync(path("coordinator", "jobs", id, "model.json"), "utf8")));
    expect((await transform({ model, data: path("a.csv") })).scored).toBe(30);
  }
});

test("a state folder opens, and still knows its rows", async () => {
  const state = ["--state", path("state")];
  await command(["fingerprint", ...state]);
  expect((await command(["pending", ...state])).stdout).toMatch(/analyst "ann" asks for pca/);
  expect((await command(["audit", ...state])).stdout).toMatch(
    /In all: 4 jobs, 0 refusals, [\d,]+ bytes of replies.\n$/,
  );

  const deployment = await Deployment.create();
  onTestFinished(() => deployment.close());
  const coordinator = await playCoordinator(deployment);
  cpSync(path("state"), deployment.state("a"), { recursive: true });
  deployment.writePolicy("a", { minSites: 1 });
  deployment.writeData("a", `${readFileSync(path("a.csv"), "utf8")}1,2,3,4\n`);
  await deployment.startWorker("a");
  expect((await coordinator.offer(["a"], {})).answers[0]).toMatchObject({
    message: expect.stringMatching(/minRowsChanged.*allow-change/),
  });
  await command(["allow-change", "--state", deployment.state("a"), "--reason", "a late patient"]);
  expect((await coordinator.offer(["a"], {})).answers[0].kind).toBe("accepted");
  const hashes = JSON.parse(readFileSync(path("state", "rows", "released.json"), "utf8")).released[0].used;
  truncateSync(`${deployment.state("a")}/rows/${hashes}`, 120);
  expect((await coordinator.offer(["a"], {})).answers[0]).toMatchObject({ message: expect.stringMatching(/damaged/) });
});

test("a journal and a worker's record of rounds open", () => {
  const [journal, rounds] = [new RecordLog(path("journal")), new RecordLog(path("rounds"))];
  const records = range(5).map((index) => journalRecord.decode(journal.read(index)));
  expect(records).toMatchObject([
    { kind: "opened" },
    ...["columns", "totals", "spread", "standardise"].map((step) => ({ step })),
  ]);
  expect(rounds.read(3)).toHaveLength(32);
  for (const log of [journal, rounds]) log.close();
});

test("a job and a policy open, and a model from a later release is refused as such", async () => {
  const words = ["simulate", path("a.csv"), "--in-process", "--job", path("job.yaml"), "--policy", path("policy.yaml")];
  expect((await command(words)).stdout).toMatch(/fsspca on 30 rows/);
  writeFileSync(path("later.json"), '{"format": 3}');
  await expect(transform({ model: path("later.json"), data: path("a.csv") })).rejects.toThrow(/from a later release/);
});
