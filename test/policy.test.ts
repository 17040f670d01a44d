import { readFileSync } from "node:fs";
import { Matrix, range, seededRandom } from "@fedspca/numerics";
import { decideJob, describeWaitingJobs, openings, parsePolicy, summariseAudit } from "@fedspca/worker";
import { type Connection, type JobSettings, simulate, startSimulation } from "fedspca";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { command, findings, scratch, until } from "./support/command.ts";
import { toCsv } from "./support/data.ts";
import { Deployment } from "./support/deployment.ts";
import { changed, csvOf, madeUpRows, type Row } from "./support/study.ts";

const rows = (count: number, seed: number, columns = 4) => seededRandom(seed).normalMatrix(count, columns);
const multisource: JobSettings = { method: "multisource", smoothing: 0.5, eta: 0.1, gamma: 0.5 };

describe("each key of the policy", () => {
  const data = [rows(30, 1, 12).toArrays(), rows(15, 2, 12).toArrays()];
  test.each<[Record<string, unknown>, JobSettings, RegExp, Record<string, unknown>]>([
    [{ minRows: 16 }, {}, /site "site2".*rule minRows: fewer than 16 rows.*a lower `minRows`/, { minRows: 15 }],
    [{ minRows: 13 }, { ...multisource, columns: ["x1", "x2"] }, /rule minRows.*a source's covariance/, { minRows: 5 }],
    [{}, { secureSums: false }, /rule requireSecureSums.*`requireSecureSums: false`/, { requireSecureSums: false }],
    [{ minSites: 3 }, {}, /rule minSites.*`minSites: 2`/, { minSites: 2 }],
    [
      { allow: ["updates"] },
      { scale: "mad" },
      /rule allow.*pooledQuantiles under `allow`/,
      { allow: ["updates", "pooledQuantiles"] },
    ],
    [{ allow: [] }, {}, /rule allow.*updates under `allow`/, { allow: ["updates"] }],
    [{}, multisource, /site "site2".*rule allowWideSources.*`allowWideSources: true`/, { allowWideSources: true }],
    [{ columns: ["x1", "x2"] }, { columns: ["x1", "x3"] }, /rule columns.*"x1", "x2"/, { columns: ["X1", "x3"] }],
    [{ format: 2 }, {}, /rule minSites.*fewer than 3/, { format: 2, minSites: 2 }],
    [{ rosters: [["site1", "site3"]] }, {}, /rule rosters.*"site1", "site3"/, { rosters: [["site2", "site1"]] }],
    [{ methods: ["pca"] }, {}, /rule methods.*faspca under `methods`/, { methods: "all" }],
    [{ analysts: ["ann"] }, {}, /rule analysts: analyst "analyst"/, { analysts: ["analyst"] }],
  ])("%j refuses %j, and names the setting that allows it", async (policy, job, message, allowing) => {
    await expect(simulate({ data, job, policy, inProcess: true })).rejects.toThrow(message);
    expect((await simulate({ data, job, policy: allowing, inProcess: true })).run.rows).toBe(45);
  });

  test("only warns in a simulation that was given none, and must be spelt right", async () => {
    const { warnings } = await simulate({ data: [rows(5, 1).toArrays()], inProcess: true });
    expect(warnings.join()).toMatch(/would by default refuse.*minSites.*would by default refuse.*minRows/);
    await expect(simulate({ data, policy: { minrows: 1 } })).rejects.toThrow(/unknown key "minrows"/);
  });
});

describe("format 2", () => {
  const [a, b, c] = [1, 2, 3].map((seed) => madeUpRows(seed));
  const files = scratch();
  afterAll(files.remove);
  const sitesWith = (edit: (row: Row, at: number) => Row) =>
    Object.fromEntries([a, b, c].map((rows, site) => [`s${site}`, files.write(`s${site}.csv`, csvOf(rows.map(edit)))]));
  const outcome = (sites: Record<string, string>, job: JobSettings, policy: object = {}) =>
    simulate({ sites, job: { method: "pca", ...job }, policy: { format: 2, ...policy }, inProcess: true }).then(
      ({ warnings }) => `ran ${warnings}`,
      (error) => error.message,
    );

  test("`fedspca policy` writes its defaults, names every key, and overwrites nothing", async () => {
    const write = () => command(["policy", "--out", files.path("policy.yaml")]);
    expect([(await write()).code, (await write()).code]).toEqual([0, 2]);
    const text = readFileSync(files.path("policy.yaml"), "utf8");
    expect(parsePolicy(parse(text))).toEqual(parsePolicy({ format: 2 }));
    expect(parse(text)).toMatchObject({ rosters: "first", minRareRows: 5, minRowsChanged: 10, minSites: 3 });
    const uncommented = parse(text.replace(/^# (allow|budget|maxHonestSites):/gm, "$1:"));
    expect(parsePolicy(uncommented).maxHonestSites).toBe(1);
    expect(() => parsePolicy({ other: 1 })).toThrow(
      new RegExp(`keys are ((${Object.keys(uncommented).join("|")})(, |.$))+$`),
    );
  });

  test("minRareRows looks at the cells as the job uses them, and in each fold", async () => {
    const flags = (ones: number, gaps = 0) =>
      sitesWith((row, at) => ({ ...row, z: at === 0 ? "" : row.z, flag: at >= 100 - gaps ? "" : Number(at < ones) }));
    expect(await outcome(flags(5), { missing: "mean" })).toMatch(/^ran/);
    expect(await outcome(flags(5), { missing: "drop" })).toMatch(/rule minRareRows: in column "flag"/);
    expect(await outcome(flags(1, 20), { missing: "mean" })).toMatch(/rule minRareRows/);
    expect(await outcome(flags(0, 1), { missing: "mean" })).toMatch(/rule minRareRows/);
    expect(await outcome(flags(1), { missing: "mean", exclude: ["flag"] })).toMatch(/^ran/);
    expect(await outcome(flags(8), { missing: "mean", validate: true })).toMatch(/minRareRows.*within a fold/);
    expect(await outcome(flags(40), { missing: "mean", validate: true })).toMatch(/^ran/);
  });

  const logged = (cell: number, rows = 1) =>
    sitesWith((row, at) => ({ x: 20 + Number(row.x), y: at < rows ? cell : 20 + Number(row.y) }));

  test("a tiny pseudocount is refused where it would make a few zeros extreme", async () => {
    const withZeros = (zeros: number, pseudocount: number) =>
      outcome(logged(0, zeros), { preprocess: "log", pseudocount });
    expect(await withZeros(1, 1e-300)).toMatch(/rule minRows: column "y".*so tiny a pseudocount/);
    expect(await withZeros(1, 9e-6)).toMatch(/so tiny a pseudocount/);
    for (const [zeros, pseudocount] of [
      [1, 1e-5],
      [0, 1e-300],
      [10, 1e-300],
    ])
      expect(await withZeros(zeros, pseudocount)).toMatch(/^ran/);
  });

  test("whether a pseudocount is large enough tells only a negative cell's power of two", async () => {
    const answers = (cell: number) =>
      Promise.all([2.5, 3.2, 3.9, 4].map((pseudocount) => outcome(logged(cell), { preprocess: "log", pseudocount })));
    const [near, far] = [await answers(-2.1), await answers(-3.5)];
    expect(near.slice(0, 3)).toEqual(far.slice(0, 3));
    expect(near[2]).toMatch(/too far below zero[\s\S]*Raise --pseudocount/);
    expect(far[3]).toMatch(/^ran/);
    const job = { method: "pca", preprocess: "log", pseudocount: 2.5 } as const;
    await expect(simulate({ sites: logged(-2.1), job, inProcess: true })).resolves.toBeDefined();
  });

  test.each([
    [1, 2, /rule minRareRows: the indicators of column "ward"/],
    [0, 2, /^ran/],
    [5, 2, /^ran/],
    [1, 1, /^ran/],
  ])("a second indicator, with %i rows in a third ward, under format %i", async (third, format, second) => {
    const sites = sitesWith((row, at) => ({ ...row, ward: at < third ? "q" : at === 50 ? "NA" : "xy"[at % 2] }));
    const session = await startSimulation({ sites, policy: { format }, inProcess: true });
    onTestFinished(() => session.close());
    const adjusted = (name: string) =>
      session.run({ method: "pca", missing: "mean", adjustFor: [name] }).then(
        () => "ran",
        (error) => error.message,
      );
    expect(await adjusted("ward=x")).toBe("ran");
    expect(await adjusted("Ward=y")).toMatch(second);
    expect(await adjusted("ward=x")).toBe("ran");
  });

  test("a simulation warns of an empty policy file, and of no other", async () => {
    const warningsWith = async (text: string) => {
      const policy = files.write("given.yaml", text);
      return (await simulate({ sites: sitesWith((row) => row), job: { method: "pca" }, policy, inProcess: true }))
        .warnings;
    };
    expect((await warningsWith("# minRows: 20\n")).join()).toMatch(/policy file is empty/);
    expect((await warningsWith("minRows: 20\n")).join()).not.toMatch(/is empty/);
  });

  test.each([
    { minRareRows: 3 },
    { minRows: 2 },
    { requireSecureSums: false },
    { allowWideSources: true },
    {
      rosters: [
        ["a", "b", "c"],
        ["a", "b", "d"],
      ],
    },
  ])("a worker names the weakened rule in %j", (weaker) => {
    expect(openings(parsePolicy({ format: 2, rosters: [["a", "b", "c"]], ...weaker }))).toEqual([
      expect.stringContaining(`(${Object.keys(weaker)})`),
    ]);
  });

  test("a private job beyond the allowance needs a budget", async () => {
    const sites = sitesWith((row) => row);
    const publicScaling = { x: { center: 0, scale: 1 }, y: { center: 0, scale: 1 } };
    const job = { columns: ["x", "y"], publicScaling, components: 1 };
    expect(await outcome(sites, { ...job, epsilon: 17 })).toMatch(/rule budget.*a `budget`/);
    expect(await outcome(sites, { ...job, epsilon: 15 })).toMatch(/^ran/);
  });

  test("multisource must be allowed, and is told of sources that cannot trim", async () => {
    const sites = sitesWith((row) => row);
    expect(await outcome(sites, multisource)).toMatch(/sourceCovariance under `allow`/);
    const allow = ["pooledQuantiles", "pooledCovariance", "sourceCovariance"];
    expect(await outcome(sites, multisource, { allow })).not.toMatch(/cannot leave out/);
    expect(await outcome(sites, { ...multisource, alpha: 0.95 }, { allow })).toMatch(/^ran.*1 source cannot leave out/);
  });

  test("an unlisted name draws the same answer whether it is a column or not", async () => {
    const sites = sitesWith((row, at) => ({ ...row, hiv: at % 2, name: `n${at}` }));
    const probes: ((name: string) => JobSettings)[] = [
      (name) => ({ columns: ["x", name] }),
      (name) => ({ columns: ["x", "y", name], sharedColumns: true }),
      (name) => ({ columns: ["x", "y", name], method: "weighted" }),
      (name) => ({ exclude: [name] }),
      (name) => ({ exclude: [`${name}*`] }),
      (name) => ({ columns: ["x", "y"], adjustFor: [name] }),
      (name) => ({ columns: ["x", name], epsilon: 1 }),
    ];
    for (const probe of probes) {
      const answers = ["hiv", "name", "none"].map((name) => outcome(sites, probe(name), { columns: ["x", "y", "z"] }));
      expect(new Set(await Promise.all(answers)).size).toBe(1);
    }
  });

  test("a simulated job depends on an earlier one only under a policy", async () => {
    for (const policy of [undefined, {}]) {
      const sites = sitesWith((row) => row);
      const session = await startSimulation({ sites, policy, inProcess: true });
      onTestFinished(() => session.close());
      await session.run({ method: "pca" });
      files.write("s0.csv", csvOf(changed(a, 0, { x: 1 })));
      const told = await session.run({ method: "pca" }).then(({ warnings }) => warnings.join(), String);
      expect(/minRowsChanged/.test(told)).toBe(policy !== undefined);
    }
  });
});

describe("a deployed site", () => {
  let deployment: Deployment;
  let analyst: Connection;
  const atSite = (...words: string[]) => command([...words, "--state", deployment.state("a")]);
  beforeAll(async () => {
    deployment = await Deployment.start({ b: rows(40, 2) });
    deployment.writeData("a", rows(30, 1));
    deployment.writePolicy("a", { approval: "manual", methods: ["faspca"] });
    await deployment.startWorker("a");
    analyst = await deployment.analyst();
  });
  afterAll(() => deployment.close());

  async function waiting() {
    const id = await analyst.submit();
    await until(async () => (await analyst.jobs())[0].waiting === 'approval at site "a"');
    return id;
  }

  test("holds a job until it is approved, and its audit log tells what left", async () => {
    const id = await waiting();
    const { stdout } = await atSite("pending");
    expect(stdout).toMatch(
      new RegExp(`Job ${id}: analyst "ann" asks for faspca[\\s\\S]*30 rows of 4 columns[\\s\\S]*updates; masked`),
    );
    expect((await atSite("audit")).stdout).not.toMatch(/Sent/);
    await deployment.restartWorker("a");
    expect((await atSite("approve", id)).code).toBe(0);
    const { run } = await analyst.result(id);

    const entries = readFileSync(`${deployment.state("a")}/audit.jsonl`, "utf8")
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    expect(entries.filter(({ event }) => event === "sent").map(({ round }) => round)).toEqual(range(run.rounds));
    const summary = (await atSite("audit", id)).stdout;
    expect(summary).toMatch(
      /analyst "ann" asked for faspca[\s\S]*approved it[\s\S]*30 rows[\s\S]*Sent \d+ time.*updates; masked/,
    );
  });

  test("gives no count of rows for a job on shared columns until it has read them", async () => {
    const id = await analyst.submit({ sharedColumns: true });
    await until(async () => describeWaitingJobs(deployment.state("a")).includes(id));
    expect(describeWaitingJobs(deployment.state("a"))).toMatch(/once the sites agree on columns.*of 4 columns/);
    decideJob(deployment.state("a"), id, true);
    await analyst.result(id);
    expect(await summariseAudit(deployment.state("a"), { job: id })).toMatch(/all sites have[\s\S]*It used 30 rows\./);
  });

  test("tells the analyst of a rejection or a refusal, and logs both", async () => {
    const id = await waiting();
    await atSite("reject", id);
    await expect(analyst.result(id)).rejects.toThrow(/site "a": rejected the job under its policy's rule approval/);
    const refused = await command(["run", "--invite", deployment.invite("ann"), "--method", "pca"]);
    expect(refused).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/site "a": refused.*rule methods.*pca under `methods`/),
    });
    expect((await atSite("audit")).stdout).toMatch(/2 refusals/);
    expect((await atSite("approve", id)).code).toBe(2);
  });

  test("keeps a faulty cell and its file's name to itself", async () => {
    deployment.writeData("a", `${toCsv(rows(30, 1))}1,<5-secret,3,4\n`);
    const id = await waiting();
    expect((await atSite("pending")).stdout).toMatch(/it would fail.*<5-secret/);
    await atSite("approve", id);
    const { code, stderr } = await command(["result", id, "--invite", deployment.invite("ann")]);
    expect(code).toBe(2);
    expect(stderr).toMatch(/site "a": .*column "x2"/);
    await deployment.workers.get("a")?.says(/a.csv, row 32, column \\"x2\\": .*<5-secret/);
    for (const elsewhere of [stderr, deployment.coordinator.stderr]) expect(elsewhere).not.toMatch(/5-secret|a\.csv/);
  });

  test("tells a private job only that its file cannot be read", async () => {
    deployment.writeData("a", `${toCsv(rows(30, 1))}1,2,3,4,5,6\n`);
    const id = await analyst.submit({ epsilon: 1, columns: ["x1", "x2"] });
    await until(async () => (await atSite("approve", id)).code === 0);
    await expect(analyst.result(id)).rejects.toThrow(
      /^site "a": cannot read its data; the cause is in its worker's log.$/,
    );
  });

  test("says at its start what it is open to, and warns of an empty policy", async () => {
    const startWith = async (policy: object) => {
      deployment.writePolicy("a", policy);
      return (await deployment.restartWorker("a")).stderr;
    };
    expect(deployment.workers.get("b")?.stderr).toMatch(/with no policy, the site is open to.*minRareRows.*rosters/);
    expect(await startWith({})).toMatch(/is empty[\s\S]*format 1 policy, the site is open to.*fedspca policy/);
    expect(await startWith({ format: 2 })).not.toMatch(/is empty|is open to/);
  });
});

test("masked, plain and in-process runs give the same bits, on columns from 1e-9 to 1e12", async () => {
  const sized = rows(90, 3, 8)
    .plus(Matrix.from(90, 8, (row) => row / 30))
    .map((value, _, j) => value * 10 ** (3 * j - 9));
  const wire = await startSimulation({ data: sized.toArrays(), split: 3 });
  try {
    for (const job of [
      { scale: "sd" },
      { scale: "none", components: 1 },
      { scale: "mad", method: "fsspca" },
    ] as const) {
      const [masked, plain] = [await wire.run(job), await wire.run({ ...job, secureSums: false })];
      expect([masked.run.masked, plain.run.masked]).toEqual([true, false]);
      expect(masked.components).toEqual(plain.components);
      expect(findings(await simulate({ data: sized.toArrays(), split: 3, inProcess: true, job }))).toEqual(
        findings(masked),
      );
    }
  } finally {
    await wire.close();
  }
});
