import { readFileSync } from "node:fs";
import { Matrix, range, seededRandom } from "@fedspca/numerics";
import { type Connection, type JobSettings, simulate, startSimulation } from "fedspca";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { command, findings, until } from "./support/command.ts";
import { toCsv } from "./support/data.ts";
import { Deployment } from "./support/deployment.ts";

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
      /analyst "ann" asked for faspca[\s\S]*approved it[\s\S]*30 rows[\s\S]*Sent \d+ time.*covariance times.*masked/,
    );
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
    const { code, stderr } = await command(["run", "--invite", deployment.invite("ann")]);
    expect(code).toBe(2);
    expect(stderr).toMatch(/site "a": .*column "x2"/);
    await deployment.workers.get("a")?.says(/a.csv, row 32, column \\"x2\\": .*<5-secret/);
    for (const elsewhere of [stderr, deployment.coordinator.stderr]) expect(elsewhere).not.toMatch(/5-secret|a\.csv/);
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
