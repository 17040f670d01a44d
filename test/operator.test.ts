import { generateKeyPairSync } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { initFolder, Members } from "@fedspca/coordinator";
import { summariseAudit } from "@fedspca/worker";
import { type Connection, readModel } from "fedspca";
import { afterAll, beforeAll, expect, test } from "vitest";
import { issue, newAuthority } from "./support/certificates.ts";
import { command } from "./support/command.ts";
import { Deployment } from "./support/deployment.ts";
import { freePort } from "./support/relay.ts";
import { a, b, SHORT, sites, waitsFor } from "./support/small-study.ts";

// These tests run in order, on one deployment.
let deployment: Deployment;
let [ann, ben]: Connection[] = [];
let metrics: string;
const jobs = { done: "", ben: "", waiting: "" };

beforeAll(async () => {
  metrics = `127.0.0.1:${await freePort()}`;
  deployment = await Deployment.start({ a, b }, { flags: ["--metrics", metrics] });
  deployment.invite("away");
  [ann, ben] = [await deployment.analyst("ann"), await deployment.analyst("ben")];
  jobs.done = await ann.submit(SHORT);
  await ann.result(jobs.done);
  jobs.ben = await ben.submit({ columns: ["x1", "secret_marker"] });
  await ben.result(jobs.ben).catch(() => {});
  jobs.waiting = await ann.submit(SHORT, { sites: ["a", "away"] });
  await waitsFor(ann, jobs.waiting, /away/);
});
afterAll(() => deployment.close());

test("the operator sees the members and every analyst's jobs, and metrics name no column", async () => {
  const [members, listed] = await Promise.all(["members", "jobs"].map((name) => command([name, deployment.folder])));
  expect(members.stdout).toMatch(/\na +site .* online .*\nann +analyst .*\naway +site .* offline/);
  expect(listed.stdout).toMatch(
    /ann +pca +running .*waiting for site "away".*\n.* ben +faspca +failed .*\n.* ann +pca +done/,
  );

  const body = await (await fetch(`http://${metrics}/metrics`)).text();
  const lines = [
    'site_online{site="a"} 1',
    'site_online{site="away"} 0',
    'jobs{state="failed"} 1',
    "jobs_waiting 1",
    "healthy 1",
  ];
  expect(body.split("\n")).toEqual(expect.arrayContaining(lines.map((line) => `fedspca_${line}`)));
  expect(body).not.toMatch(/secret_marker|\bx1\b/);
  expect((await deployment.get("/metrics")).status).toBe(401);
});

test("the operator cancels any job, whether or not the coordinator runs", async () => {
  const cancel = (job: string) => command(["cancel", deployment.folder, job]);
  const [running, ended] = await Promise.all([cancel(jobs.waiting), cancel(jobs.done)]);
  expect([running.code, ended.code, ended.stderr]).toEqual([0, 2, expect.stringContaining("ended already (done)")]);
  await expect(ann.result(jobs.waiting)).rejects.toThrow(/cancelled by the coordinator's operator/);

  const id = await ben.submit(SHORT, { sites: ["away"] });
  await deployment.coordinator.stop();
  expect((await cancel(id)).code).toBe(0);
  await deployment.startCoordinator();
  await expect(ben.result(id)).rejects.toThrow(/was cancelled/);
});

test("audit selects by analyst, job and date", async () => {
  const idsIn = (text: string) => [...text.matchAll(/^Job (\w+)/gm)].map(([, id]) => id);
  const shown = async (filter) => idsIn(await summariseAudit(deployment.state("a"), filter));
  expect(await shown({ analyst: "ben" })).toEqual([jobs.ben]);
  expect(await shown({ job: jobs.ben, analyst: "ann" })).toEqual([]);
  expect(await shown({ since: Date.now() + 60_000 })).toEqual([]);
  const [first] = readFileSync(`${deployment.state("a")}/audit.jsonl`, "utf8").split("\n");
  const { time } = JSON.parse(first);
  expect(await shown({ until: Date.parse(time) })).toEqual([jobs.done]);
  const day = time.slice(0, 10);
  const { stdout } = await command([
    "audit",
    "--state",
    deployment.state("a"),
    "--since",
    day,
    "--until",
    day,
    "--job",
    jobs.done,
  ]);
  expect(idsIn(stdout)).toEqual([jobs.done]);
});

test("a worker with --once serves so many jobs and exits, and leaves the next one waiting", async () => {
  await deployment.workers.get("b")?.stop();
  const refused = await ann.submit({ columns: ["x1", "none"] }, { sites: ["b"] });
  const ids = [
    await ann.submit(SHORT, { sites }),
    await ann.submit(SHORT, { sites }),
    await ann.submit(SHORT, { sites }),
  ];
  expect((await command([...deployment.workerWords("b"), "--once", "2"])).code).toBe(0);
  await expect(ann.result(refused)).rejects.toThrow(/site "b"/);
  const states = (await ann.jobs()).filter(({ id }) => ids.includes(id)).map(({ state }) => state);
  expect(states.sort()).toEqual(["done", "done", "running"]);
});

test("init refuses a certificate that no client would take, and accepts WSS://", async () => {
  const by = await newAuthority();
  const intermediate = await newAuthority(by);
  const good = await issue("hub", { by: intermediate });
  const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  const folder = deployment.files.path("new");
  const init = (own, authority?: string) => initFolder(folder, "WSS://Hub:8443/", own, authority);
  await expect(init(await issue("hub", { days: -1 }))).rejects.toThrow(/The certificate expired on/);
  await expect(init({ ...good, key: privateKey.export({ type: "pkcs8", format: "pem" }) })).rejects.toThrow(
    /not the certificate's/,
  );
  for (const own of [good, await issue("other", { by }), await issue("hub", { by: await newAuthority() })])
    await expect(init(own, by.cert)).rejects.toThrow(/was not issued for hub by the authority/);
  await expect(init(good, by.key)).rejects.toThrow(/holds no certificate/);
  expect(existsSync(folder)).toBe(false);

  await init({ ...good, cert: good.cert + intermediate.cert }, by.key + by.cert);
  expect(new Members(folder).invite("a", "site")).toMatchObject({
    format: 1,
    url: "wss://hub:8443",
    authority: by.cert.trim(),
  });
});

test("wrong flags are refused, and a certificate near its end draws a warning", async () => {
  const { write, path } = deployment.files;
  const { cert, key } = await issue("hub", { days: 5 });
  const results = await Promise.all([
    command(["coordinator", deployment.folder, "--heartbeat", "9999999"]),
    command(["coordinator", deployment.folder, "--plain"]),
    command([...deployment.workerWords("a"), "--data", "second.csv"]),
    command(["init", path("soon"), "--url", "wss://hub", "--cert", write("cert", cert), "--key", write("key", key)]),
  ]);
  expect(results).toMatchObject([
    { code: 2, stderr: expect.stringContaining("from 0.1 to 1000000") },
    { code: 2, stderr: expect.stringContaining("--listen") },
    { code: 2, stderr: expect.stringContaining("--data was given twice") },
    { code: 0, stderr: expect.stringContaining("warning: the certificate expires on") },
  ]);
  expect(() => readModel(write("model.json", '{"format": 1, "vari'))).toThrow(
    /model.json is not a fedspca model: its JSON is cut short/,
  );
});
