import { readdirSync } from "node:fs";
import { setImmediate } from "node:timers/promises";
import { parseJob } from "@fedspca/methods";
import { range } from "@fedspca/numerics";
import { fromWorker } from "@fedspca/protocol";
import { parsePolicy, summariseAudit } from "@fedspca/worker";
import { afterAll, expect, onTestFinished, test, vi } from "vitest";
import { inquire } from "../packages/coordinator/src/inquiries.ts";
import { openConnection } from "../packages/fedspca/src/api/open-connection.ts";
import { printDryRun } from "../packages/fedspca/src/cli/terminal/inquiries.ts";
import { Dispatch } from "../packages/worker/src/dispatch.ts";
import { command, until } from "./support/command.ts";
import { Deployment } from "./support/deployment.ts";
import { playWorker } from "./support/peers.ts";

const table = (header: string, cell = "7") =>
  [
    header,
    ...range(30).map((row) =>
      header
        .split(",")
        .map((name, j) => (name === "ward" ? "w" : row === 20 && j === 0 ? cell : (row * (j + 3)) % 11))
        .join(","),
    ),
  ].join("\n");

const deployment = await Deployment.create();
afterAll(() => deployment.close());
await deployment.startCoordinator();
const sites = {
  open: [table("age,crp,ldl,ward", "secret"), {}],
  listed: [table("age,crp,hiv"), { columns: ["age", "crp", "ldl"], analysts: ["ann"] }],
  manual: [table("age,crp,hiv"), { columns: ["age"], approval: "manual" }],
  closed: [table("age,crp,hiv"), { approval: "manual" }],
} as const;
for (const [name, [data, policy]] of Object.entries(sites)) {
  deployment.writeData(name, data);
  deployment.writePolicy(name, policy);
}
await Promise.all(Object.keys(sites).map((name) => deployment.startWorker(name)));
deployment.invite("away");
const ask = (words: string, analyst = "ann") =>
  command([...words.split(" "), "--invite", deployment.invite(analyst, "analyst")]);

test("sites --columns shows which site offers which, within each site's lists", async () => {
  const { stdout } = await ask("sites --columns");
  expect(stdout.replace(/ +/g, " ")).toContain(
    "column listed manual open\nage yes yes yes\ncrp yes - yes\nldl - - yes\nward - - text\n",
  );
  expect(stdout).toMatch(/"away" is offline[\s\S]*"closed" shows no column/);
  expect((await ask("sites --columns", "bob")).stdout).toMatch(/"listed" refused.*analysts/);
});

test("a dry run gives every site's verdict, tells nothing of rows, is audited, and releases nothing", async () => {
  const fine = await ask("run --dry-run --columns age,crp --sites open,listed,closed");
  expect(fine).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/"closed" would hold[\s\S]*"listed" would take[\s\S]*"open" would take/),
  });
  const refused = await ask("run --dry-run --sites open,listed,away");
  expect(refused).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/"away" is offline[\s\S]*"listed" refused.*rule columns/),
  });
  expect(fine.stdout + refused.stdout).not.toMatch(/secret|hiv/);
  expect((await ask("run --dry-run --shared-columns --sites open,listed")).stdout).toContain(
    '"ldl": at site "open"; not at site "listed"',
  );
  expect((await command(["audit", "--state", deployment.state("open")])).stdout).toMatch(/"ann" asked for a dry run/);
  expect(
    readdirSync(deployment.state("open"), { recursive: true }).filter((name) => /^(jobs|rows)\//.test(name)),
  ).toEqual([]);
  expect((await ask("jobs")).stdout.trim().split("\n")).toHaveLength(1);
});

test("a dry run fails on what the columns' names alone rule out", async () => {
  expect(await ask("run --dry-run --shared-columns --components 3 --sites open,listed")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("share 2 columns"),
  });
  expect((await ask("run --dry-run --adjust-for ward --sites open,listed")).stdout).toContain(
    'site "open": covariate "ward"',
  );
});

test("a dry run fails on an excluded name that no site has, unless one that does not say may have it", async () => {
  expect(await ask("run --dry-run --shared-columns --exclude ldl --sites open,listed")).toMatchObject({ code: 0 });
  const typo = (others: object[]) => () =>
    printDryRun(parseJob({ exclude: ["typo"] }), [
      { site: "a", columns: { variables: ["x", "y"], leftOut: [] }, excluded: [] },
      ...others,
    ]);
  expect(typo([])).toThrow('no site has a column "typo"');
  expect(typo([{ site: "b", awaitsApproval: true }])).not.toThrow();
});

test("audit tells a dry run at a manual site, and a filter that matches nothing", async () => {
  await ask("run --dry-run --sites closed,manual");
  const state = deployment.state("closed");
  expect(await summariseAudit(state)).toContain("was told: that the job would be held for approval.");
  for (const filter of [{ job: "nosuch" }, { analyst: "nobody" }])
    expect(await summariseAudit(state, filter)).toMatch(/^No job matches. The log holds [1-9]\d* jobs?\.$/);
});

test("a worker of release 0.1.0 stops a dry run only if it would stop the job", async () => {
  const sites = { isOnline: () => true, releaseOf: () => "0.1.0" };
  const verdict = async (job) => printDryRun(parseJob(job), await inquire(sites, "ann", ["old"], JSON.stringify(job)));
  await expect(verdict({})).resolves.toBeUndefined();
  await expect(verdict({ siteEffects: "center" })).rejects.toThrow("would not run at 1 site");
});

test("an analyst may have a hundred inquiries unanswered, and has the room back once they are answered", async () => {
  const held = [];
  const link = await playWorker(
    deployment,
    "slow",
    (request) => void (request.kind === "inquiry" && held.push(request)),
  );
  const [ann, annAgain, bob] = await Promise.all(
    ["ann", "ann", "bob"].map((name) => openConnection(deployment.readInvite(name, "analyst"), { direct: true })),
  );
  for (const connection of [ann, annAgain, bob]) deployment.onClose(() => connection.close());
  const waiting = range(100).map(() => ann.inquire({}, { sites: ["slow"] }));
  await until(() => held.length === 100);

  const others = { sites: ["closed", "manual"] };
  const served = others.sites.map((site) => ({ site, awaitsApproval: true }));
  await expect(annAgain.inquire({}, others)).rejects.toThrow("100 dry runs or questions about columns");
  expect(await bob.inquire({}, others)).toEqual(served);

  const payload = Buffer.from("{}");
  for (const { job, ticket } of held) link.send(fromWorker.encode({ kind: "reply", payload, job, ticket }));
  await Promise.all(waiting);
  expect(await annAgain.inquire({}, others)).toEqual(served);
});

test("a worker opens its table for one inquiry at a time, and goes on after one that fails or hangs", async () => {
  vi.useFakeTimers({ toFake: ["setTimeout"] });
  onTestFinished(() => void vi.useRealTimers());
  const openings = [];
  const openTable = () => new Promise((_, fail) => openings.push(fail));
  const settings = { name: "own", state: deployment.state("own"), policy: parsePolicy({}), enforced: true };
  const dispatch = new Dispatch(settings, { log: { warn() {} }, openTable });
  for (const letter of "abc")
    dispatch.handle({ kind: "inquiry", job: letter.repeat(12), analyst: "ann", settings: "", roster: ["own"] });
  await setImmediate();
  expect(openings).toHaveLength(1);
  openings[0](new Error("no connection"));
  await setImmediate();
  expect(openings).toHaveLength(2);
  await vi.advanceTimersByTimeAsync(10_000);
  await setImmediate();
  expect(openings).toHaveLength(3);
});
