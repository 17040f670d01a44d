import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { get } from "node:https";
import { type AddressInfo, connect } from "node:net";
import { join } from "node:path";
import { pinnedAgent } from "@fedspca/protocol";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { command, scratch } from "./support/command.ts";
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
  await deployment.startWorker("b");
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
  expect(await worker.exited).toBe(1);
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
  const { agent } = pinnedAgent(deployment.readInvite("a"), true);
  const [response] = await once(get({ host: "127.0.0.1", port: deployment.port, path: "/health", agent }), "response");
  expect(JSON.parse((await response.toArray()).join(""))).toMatchObject({ status: "ok" });
  expect((await command(["coordinator", deployment.folder, "--listen", "127.0.0.1:0"])).stderr).toMatch(
    /already running/,
  );
});

test("a worker waits for a late coordinator, through HTTPS_PROXY, with the user's own certificate", async () => {
  const keys = scratch();
  onTestFinished(keys.remove);
  const openssl = (words: string) => execFileSync("openssl", words.split(" "), { cwd: keys.root, stdio: "ignore" });
  const newKey = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2";
  openssl(`${newKey} -subj /CN=authority -keyout ca.key -out ca.pem`);
  openssl(`${newKey} -subj /CN=coordinator -keyout own.key -out own.pem -CA ca.pem -CAkey ca.key`);
  const read = (name: string) => readFileSync(keys.path(name), "utf8");
  const own = await Deployment.create({ cert: read("own.pem") + read("ca.pem"), key: read("own.key") });
  onTestFinished(() => own.close());

  const tunnels: unknown[] = [];
  const proxy = createServer().on("connect", (request, client) => {
    tunnels.push(request.url);
    const upstream = connect(own.port, "127.0.0.1", () => client.write("HTTP/1.1 200 OK\r\n\r\n"));
    client
      .on("error", () => {})
      .pipe(upstream.on("error", () => client.destroy()))
      .pipe(client);
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  own.onClose(() => proxy.close());
  own.writeData("a", a);
  const worker = own.spawn(own.workerWords("a"), {
    HTTPS_PROXY: `http://127.0.0.1:${(proxy.address() as AddressInfo).port}`,
  });
  await worker.says(/not connected to .*HTTPS_PROXY.*trying again/);
  await own.startCoordinator();
  await worker.says(/"connected to/);
  expect(new Set(tunnels)).toEqual(new Set([`127.0.0.1:${own.port}`]));
});
