import { existsSync, readFileSync } from "node:fs";
import { METHOD_NAMES } from "@fedspca/methods";
import { range } from "@fedspca/numerics";
import { compare, type JobSettings, report, simulate, transform } from "fedspca";
import { describe, expect, onTestFinished, test } from "vitest";
import { marksOf } from "./support/cases.ts";
import { command, modelIn, until } from "./support/command.ts";
import { Deployment } from "./support/deployment.ts";
import { deal, defaultNames, loadingsOf } from "./support/in-process.ts";
import { playCoordinator } from "./support/peers.ts";
import { asTable, degreesOff, privateJob, twoBlocks } from "./support/private.ts";

// The noise cannot be seeded, so every margin here is many of its deviations wide.
const rows = twoBlocks(6000, 30, 1);
const run = (job: JobSettings, data = rows) => simulate({ data: asTable(data), split: 3, inProcess: true, job });

/** Their papers' default sparsity would not keep both blocks whole. */
const OWN_RULES = {
  gpower: { nonzeros: 10 },
  greedy: { nonzeros: 10 },
  fused: { lambda: 2000, fusion: 1 },
  "semi-partition": { minCorrelation: 0.2 },
};

describe("one release", async () => {
  const released = await run({ ...privateJob(30, 4), components: 4 });

  test("takes one round, finds both blocks, marks what the noise could have made, and states its guarantee", async () => {
    expect([released.run.rounds, ...marksOf(released).slice(0, 2), released.components[3].noise]).toEqual([
      1,
      false,
      false,
      true,
    ]);
    expect(degreesOff(released)).toBeLessThan(6);
    expect(released.privacy).toMatchObject({
      epsilon: 4,
      delta: 1e-6,
      honestSites: 2,
      rho: expect.closeTo(0.311065, 6),
    });
    expect(await report({ model: released })).toContain("epsilon 4 and delta 1e-6, as long as 2 of the 3 sites");
    expect((await transform({ model: released, data: asTable(rows.rowRange(0, 50)) })).scored).toBe(50);
  });

  test.each(METHOD_NAMES.filter((name) => !["multisource", "weighted", "tensor"].includes(name)))(
    "serves %s again, with no site",
    async (method) => {
      const model = await simulate({
        job: {
          method,
          reuse: released,

          ...OWN_RULES[method],
        },
      });
      expect([model.run.rounds, model.privacy, ...marksOf(model).slice(0, 2)]).toEqual([
        0,
        released.privacy,
        false,
        false,
      ]);
      expect(degreesOff(model)).toBeLessThan(15);
    },
  );

  test("draws no warning on clean rows, which clipping makes look far out, but does on a wrong unit", async () => {
    const model = await run({ ...privateJob(12, 1000), method: "pca", components: 1 });
    const warnings = async (data) => (await transform({ model, data: asTable(data) })).warnings;
    expect(await warnings(rows)).toEqual([]);
    expect(await warnings(rows.map((cell, _, column) => (column === 3 ? 18 * cell : cell)))).toEqual([
      expect.stringMatching(/private model.*"x4"/),
    ]);
  });

  test("gives its own model again", async () => {
    expect(loadingsOf(await simulate({ job: { reuse: released, components: 4 } }))).toEqual(loadingsOf(released));
  });
});

test("without bounds, it finds columns of any size in three more rounds", async () => {
  const shifted = rows.map((cell, _, column) => [cell * 1e-6, 1e3 + 100 * cell, -40 * cell][column % 3]);
  const model = await run(
    { epsilon: 8, columns: defaultNames(30), nonzeros: 10 },
    shifted.map((cell, _, column) => (column % 3 === 2 ? -cell : cell)),
  );
  expect([model.run.rounds, degreesOff(model) < 8]).toEqual([4, true]);
  expect(model.center[1] / 1e3).toBeCloseTo(1, 1);
  await expect(run({ epsilon: 0.1, columns: defaultNames(30) }, rows.rowRange(0, 30))).rejects.toThrow(
    "--public-scaling",
  );
});

test("no fact of the rows shows: not their count, nor a gap, text, a constant column or too few of them", async () => {
  const data = {
    columns: defaultNames(3),
    rows: range(7).map((row) => [row === 2 ? "<5" : row, row === 3 ? null : row % 3, 1]),
  };
  const models = [];
  for (const _ of range(8))
    models.push(
      await simulate({
        data,
        split: 2,
        inProcess: true,
        policy: {},
        job: { ...privateJob(3, 0.1), method: "pca", components: 1 },
      }),
    );
  expect(new Set(models.map((model) => model.privacy.moments[0])).size).toBe(8);
  expect(models.flatMap(({ warnings }) => warnings).filter((text) => !text.includes("told from noise"))).toEqual([]);
  expect(models.flatMap(({ variables, profile }) => [variables.length, profile])).toEqual(
    range(8).flatMap(() => [3, undefined]),
  );
});

test("a method that fails on the release does not lose it", async () => {
  const model = await run({ ...privateJob(30, 4), lambda: 1e9 });
  expect([model.method, model.warnings[0]]).toEqual(["pca", expect.stringMatching(/leaves no variable[\s\S]*--reuse/)]);
  expect(degreesOff(await simulate({ job: { reuse: model } }))).toBeLessThan(6);
});

test.each([
  [{ validate: true }, "validate needs more"],
  [{ scale: "mad" }, "scale: mad needs more"],
  [{ siteEffects: "center" }, "siteEffects needs more"],
  [{ method: "weighted" }, "has no setting epsilon"],
  [{ method: "multisource" }, "has no setting epsilon"],
  [{ columns: undefined }, "must name its --columns"],
  [{ nonzeros: 31 }, "only 30 columns"],
  [{ start: "pca" }, "has none"],
  [{ secureSums: false, honestSites: 2 }, "without masks"],
  [{ honestSites: 4 }, "has 3 sites"],
  [{ epsilon: undefined }, "Add --epsilon"],
] as [JobSettings, string][])("%j is refused", async (job, message) => {
  await expect(run({ ...privateJob(30, 1), ...job }, rows.rowRange(0, 30))).rejects.toThrow(message);
});

describe("a site's budget", () => {
  async function sitesWith(policy: object, coordinator = true) {
    const deployment = await Deployment.create();
    onTestFinished(() => deployment.close());
    if (coordinator) await deployment.startCoordinator();
    for (const [index, part] of deal(rows.rowRange(0, 2000).selectColumns(range(12)), 2).entries()) {
      deployment.writeData("ab"[index], part);
      deployment.writePolicy("ab"[index], policy);
    }
    const charges = () =>
      existsSync(`${deployment.state("a")}/budget.json`)
        ? JSON.parse(readFileSync(`${deployment.state("a")}/budget.json`, "utf8")).charges.length
        : 0;
    return { deployment, charges, start: () => Promise.all(["a", "b"].map((site) => deployment.startWorker(site))) };
  }

  test("is kept through dry runs, refusals, jobs at once, compare and reuse", async () => {
    const { deployment, charges, start } = await sitesWith({ budget: { epsilon: 5 }, maxHonestSites: 1 });
    await start();
    const analyst = await deployment.analyst();
    const invite = deployment.invite("ann", "analyst");
    const job = deployment.files.write("job.json", JSON.stringify(privateJob(12, 1)));
    const dry = await command(["run", "--invite", invite, "--job", job, "--dry-run"]);
    expect(dry).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/about [\d,]+ rows.*10 variables that correlate at 0.6/),
    });
    await expect(analyst.run({})).rejects.toThrow("serves only private jobs");
    await expect(analyst.run(privateJob(12, 6))).rejects.toThrow("would pay for epsilon 5");
    await expect(analyst.run({ ...privateJob(12, 1), honestSites: 2 })).rejects.toThrow("--honest-sites 1");
    await expect(compare({ invite, nonzeros: [13], job: privateJob(12, 1) })).rejects.toThrow("only 12 columns");
    expect(charges()).toBe(0);

    const out = deployment.files.path("out");
    const compared = await compare({
      invite,
      out,
      methods: ["faspca", "gpower"],
      nonzeros: [3, 10],
      job: privateJob(12, 1),
    });
    expect([compared.rows.filter(({ result }) => result).length, charges()]).toEqual([4, 1]);
    await Promise.allSettled(range(3).map(() => analyst.run(privateJob(12, 4))));
    expect(charges()).toBe(2);
    const again = await command(["run", "--invite", invite, "--reuse", `${out}/model.json`, "--out", `${out}/again`]);
    expect([again.stdout, modelIn(`${out}/again`).method, charges()]).toEqual([
      expect.stringContaining("epsilon 1"),
      "faspca",
      2,
    ]);
    expect((await command(["audit", "--state", deployment.state("a")])).stdout).toMatch(
      /2 private releases.*epsilon 5.*one job of epsilon 2\.4/,
    );
  });

  test("is charged once by a worker that is killed, which then sends the same bytes, even of changed data", async () => {
    const { deployment, charges, start } = await sitesWith({ budget: { epsilon: 5 } }, false);
    const coordinator = await playCoordinator(deployment);
    await start();
    const offered = await coordinator.offer(["a", "b"], privateJob(12, 1));
    const input = { center: new Float64Array(12), scale: new Float64Array(12).fill(1) };
    const first = await offered.round("a", 0, "private-moments", input);
    await deployment.workers.get("a").stop();
    deployment.writeData("a", rows.rowRange(0, 999).selectColumns(range(12)));
    await deployment.startWorker("a");
    await until(() => coordinator.connected("a"));
    const second = await offered.round("a", 0, "private-moments", input);
    expect([first.kind, Buffer.from(second.payload).equals(first.payload), charges()]).toEqual(["reply", true, 1]);
    expect(await offered.round("a", 1, "totals", { variables: ["x1"] })).toMatchObject({ fault: "refused" });
  });
});
