import { chownSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Members } from "@fedspca/coordinator";
import { expect, onTestFinished, test } from "vitest";
import { command, until } from "../support/command.ts";
import { Deployment } from "../support/deployment.ts";
import { canMount } from "../support/disk.ts";
import { a, b } from "../support/small-study.ts";

const closedAfter = (deployment: Deployment) => {
  onTestFinished(() => deployment.close());
  return deployment;
};
const recordsIn = ({ folder }: Members) => readdirSync(folder).map((file) => join(folder, file));

test.skipIf(process.getuid?.() !== 0)("what root invites or revokes stays the coordinator's user's", async () => {
  const { folder } = closedAfter(await Deployment.create());
  chownSync(join(folder, "coordinator.json"), 4321, 4321);
  const members = new Members(folder);
  for (const name of ["a", "b"]) members.invite(name, "site");
  members.revoke("a");
  expect([members.folder, ...recordsIn(members)].map((path) => statSync(path).uid)).toEqual([4321, 4321, 4321]);
});

test("a member whose record cannot be read is shut out until it can, and holds up no revocation", async () => {
  const deployment = closedAfter(await Deployment.start({ a, b }));
  const members = new Members(deployment.folder);
  const record = recordsIn(members).find((path) => readFileSync(path, "utf8").includes('"name": "a"'));
  const whole = readFileSync(record);
  writeFileSync(record, "{");
  members.revoke("b");
  expect(await deployment.workers.get("b").exited).toBe(2);
  await deployment.coordinator.says(/"site":"a".*site disconnected/);
  writeFileSync(record, whole);
  await until(() => deployment.workers.get("a").stderr.match(/"connected to/g).length === 2);
});

test.skipIf(!canMount())("members and jobs read a folder on a read-only disk", async () => {
  const deployment = closedAfter(await Deployment.create());
  deployment.invite("a");
  writeFileSync(join(deployment.folder, "lock"), "");
  deployment.mount(deployment.folder).makeReadOnly();
  expect(await Promise.all(["members", "jobs"].map((name) => command([name, deployment.folder])))).toMatchObject([
    { code: 0, stdout: expect.stringMatching(/\na +site/) },
    { code: 0 },
  ]);
});

test("an inquiry that loses its site names no flag that would not help", async () => {
  const deployment = closedAfter(await Deployment.start({ a }));
  const worker = deployment.workers.get("a");
  worker.child.kill("SIGSTOP");
  const asking = command(["sites", "--columns", "--invite", deployment.invite("ann", "analyst")]);
  await until(async () => /awaited/.test((await command(["members", deployment.folder])).stdout));
  await worker.stop("SIGKILL");
  expect((await asking).stdout).toMatch(/"a" stayed away for more than 1 s. Start its worker.\n/);
});
