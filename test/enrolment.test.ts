import { cpSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { command } from "./support/command.ts";
import { wdbc } from "./support/data.ts";
import { Deployment } from "./support/deployment.ts";
import { deal } from "./support/in-process.ts";
import { helloOf, knock } from "./support/peers.ts";

const [a, b] = deal(wdbc().rows, 2);
let deployment: Deployment;
beforeAll(async () => {
  deployment = await Deployment.start({ a, b });
});
afterAll(() => deployment.close());

async function workerWith(change: object) {
  const invite = deployment.files.path("changed.invite");
  writeFileSync(invite, JSON.stringify({ ...deployment.readInvite("a"), ...change }));
  return command(deployment.workerWords("a", { invite, state: deployment.state("other") }));
}

test("a worker says what it read, and that it got in", () => {
  expect(deployment.workers.get("a")?.stderr).toMatch(
    /read a.csv: 285 rows, 30 numeric columns[\s\S]*connected to wss:/,
  );
});

test.each([
  ["a wrong secret", { secret: "wrong" }, 1, /the secret is wrong/],
  ["no secret", { secret: undefined }, 2, /key "secret"/],
  ["another site's name", { name: "b" }, 1, /the secret is wrong for the name "b"/],
  ["a connected site's name", {}, 1, /another worker is already connected as site "a"/],
])("a worker with %s is refused with the cause", async (_, change, code, cause) => {
  const result = await workerWith(change);
  expect(result.stderr).toMatch(cause);
  expect(result.code).toBe(code);
  expect(deployment.workers.get("a")?.isAlive).toBe(true);
});

test("a worker refuses a coordinator with another certificate", async () => {
  const other = await Deployment.create();
  onTestFinished(() => other.close());
  const result = await workerWith({ certificate: other.readInvite("a").certificate });
  expect(result.stderr).toMatch(/certificate of wss:.* is not the one in the invite/);
  expect(result.code).toBe(1);
});

test("the handshake refuses a missing secret, a site as an analyst, another protocol, and a web page", async () => {
  const hello = helloOf(deployment, "a");
  expect(await knock(deployment, { ...hello, secret: undefined })).toMatch(/no secret was given/);
  expect(await knock(deployment, {})).toMatch(/Connect with an invite/);
  expect(await knock(deployment, { ...hello, role: "analyst" })).toMatch(/a site, which cannot act as an analyst/);
  expect(await knock(deployment, { ...hello, versions: [99] })).toMatch(/protocol version 1, and this client 99/);
  const analyst = helloOf(deployment, "ann", "analyst");
  expect(await knock(deployment, analyst, { origin: "https://page.example" })).toMatch(/websocket error/);
  expect(await knock(deployment, analyst)).toHaveProperty("connected", true);
});

test("a site's restart is not locked out by its stale connection", async () => {
  deployment.workers.get("b")?.child.kill("SIGSTOP");
  // As after a power cut: the old connection is silent, and nobody holds the folder.
  cpSync(deployment.state("b"), deployment.state("rebooted"), { recursive: true });
  await deployment.spawn(deployment.workerWords("b", { state: deployment.state("rebooted") })).says(/"connected to/);
  expect((await (await deployment.analyst()).run()).run.sites).toEqual(["a", "b"]);
});

test("an analyst sees only their own jobs", async () => {
  const [ann, ben] = [await deployment.analyst("ann"), await deployment.analyst("ben")];
  const id = await ann.submit({ method: "pca" });
  await ann.result(id);
  expect(await ben.jobs()).toEqual([]);
  await expect(ben.result(id)).rejects.toThrow(/You have no job/);
  await expect(ben.submit({}, { sites: ["a", "nowhere"] })).rejects.toThrow(/No site "nowhere" holds an invite/);
});

test("revoking throws out a connected site at once, fails its job, and frees the name", async () => {
  deployment.writeData("c", a);
  deployment.writePolicy("c", { approval: "manual" });
  const worker = await deployment.startWorker("c");
  const analyst = await deployment.analyst();
  const id = await analyst.submit({}, { sites: ["a", "c"] });
  expect((await command(["revoke", deployment.folder, "c"])).code).toBe(0);
  expect(await worker.exited).toBe(2);
  expect(worker.stderr).toMatch(/has been revoked/);
  await expect(analyst.result(id)).rejects.toThrow(/"c" was revoked/);
  expect((await command(deployment.workerWords("c"))).stderr).toMatch(/has been revoked/);

  const invite = ["invite", deployment.folder, "c", "--out", deployment.invite("c")];
  expect((await command(invite)).code).toBe(0);
  expect(statSync(deployment.invite("c")).mode & 0o777).toBe(0o600);
  expect((await command(invite)).stderr).toMatch(/has an invite already/);
  expect((await command(invite.with(2, "d"))).stderr).toMatch(/is no earlier invite of "d"/);
  await (await deployment.startWorker("c")).stop();
});

test("secrets are neither stored nor logged, and every file is its owner's alone", () => {
  const files = [deployment.folder, deployment.state("a")].flatMap((folder) =>
    readdirSync(folder, { recursive: true }).map((name) => join(folder, `${name}`)),
  );
  expect(files.filter((file) => statSync(file).mode & 0o077)).toEqual([]);
  const logs = [deployment.coordinator, ...deployment.workers.values()].map(({ stderr }) => stderr);
  const stored = files.filter((file) => statSync(file).isFile()).map((file) => readFileSync(file, "latin1"));
  for (const name of ["a", "b", "ann"])
    expect([...logs, ...stored].join()).not.toContain(deployment.readInvite(name).secret);
  for (const entry of deployment.coordinator.stderr.trim().split("\n"))
    expect(JSON.parse(entry)).toHaveProperty("level");
});

test("the health route answers anyone, and a folder serves one coordinator only", async () => {
  expect(JSON.parse((await deployment.get("/health")).body)).toMatchObject({ status: "ok" });
  expect((await command(["coordinator", deployment.folder, "--listen", "127.0.0.1:0"])).stderr).toMatch(
    /already running/,
  );
});
