// Each test plays an analyst who has only the documented settings, against sites of made-up rows.
import { readdirSync, statSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { range, sum } from "@fedspca/numerics";
import type { JobSettings, Model } from "fedspca";
import { describe, expect, test } from "vitest";
import { command, until } from "../support/command.ts";
import { changed, generated, isRowOf, less, madeUpRows, type Row, startStudy, sumsOf } from "../support/study.ts";

const [a, b, c, d] = [1, 2, 3, 4].map((seed) => madeUpRows(seed));
const everywhere = (edit: (rows: Row[], site: string) => Row[]) => ({
  a: edit(a, "a"),
  b: edit(b, "b"),
  c: edit(c, "c"),
});

// The generated policy refuses `multisource` outright, so it is allowed here, to reach the rule that is meant.
const allow = ["updates", "pooledQuantiles", "pooledCovariance", "sourceCovariance", "siteEffects"];
const multisource: JobSettings = { method: "multisource", scale: "none", smoothing: 0, eta: 0, gamma: 0.5 };
const stances = (off: object): [string, object | undefined, boolean][] => [
  ["the generated policy", { ...generated(), allow }, false],
  ["no policy", undefined, false],
  ["the defence off", off, true],
];
const sourceSums = ({ sources = [] }: Model, name: string, rows: number) =>
  sources.find((source) => source.name === name)?.mean.map((mean) => mean * rows) ?? [];

describe.each(stances({ minRowsChanged: 0 }))("with %s", (_, policy, leaks) => {
  test("leak 1: two subsets of a source, one row apart", async () => {
    const { run, deployment } = await startStudy({ a, b, c }, policy);
    const first = await run({ ...multisource, alpha: 0.75 });
    await deployment.restartWorker("a");
    const second = await run({ ...multisource, alpha: 0.74 });
    const recovered = Object.entries({ a, b, c }).filter(([site, rows]) =>
      range(30).some((fewer) =>
        [1, -1].some((sign) => {
          const [larger, smaller] = sign > 0 ? [first, second] : [second, first];
          return isRowOf(rows, less(sourceSums(larger, site, 90 - fewer), sourceSums(smaller, site, 89 - fewer)));
        }),
      ),
    );
    expect(recovered.length > 0).toBe(leaks);
    expect((await run({ ...multisource, alpha: 0.75 })).sources).toEqual(first.sources);
    expect((await run({ ...multisource, alpha: 0.74 })).sources).toEqual(second.sources);
  });

  test("leak 2: two source columns that differ in one label", async () => {
    const labelled = everywhere((rows, site) =>
      rows.map((row, at) => ({ ...row, ward: site + (at < 50 ? "p" : "q"), unit: site + (at < 51 ? "r" : "s") })),
    );
    const { run } = await startStudy(labelled, policy);
    const first = await run({ ...multisource, alpha: 1, sourceColumn: "ward" });
    const second = run({ ...multisource, alpha: 1, sourceColumn: "unit" });
    if (!leaks) return expect(second).rejects.toThrow(/rule minRowsChanged: a source's rows differ/);
    expect(isRowOf([a[50]], less(sourceSums(await second, "ar", 51), sourceSums(first, "ap", 50)))).toBe(true);
  });

  test("leak 3: a new row behind a new column", async () => {
    const { run, write } = await startStudy({ a, b, c }, policy);
    const first = await run();
    write(
      "a",
      [...a, d[0]].map((row, at) => ({ ...row, added: at * at })),
    );
    const second = run({ columns: ["x", "y"] });
    if (!leaks) return expect(second).rejects.toThrow(/rule minRowsChanged: its rows differ/);
    expect(isRowOf([d[0]], less(sumsOf(await second), sumsOf(first)))).toBe(true);
  });

  test("leak 4: a ledger that is cut to half", async () => {
    const { run, write, deployment } = await startStudy({ a, b, c }, policy);
    const first = await run();
    const folder = join(deployment.state("a"), "rows");
    const [hashes] = readdirSync(folder).flatMap((file) => (file.endsWith(".cells") ? join(folder, file) : []));
    truncateSync(hashes, statSync(hashes).size / 2);
    write("a", changed(a, 7, { x: Number(a[7].x) + 5 }));
    if (!leaks) return expect(run()).rejects.toThrow(/site "a".*ledger of released rows is damaged/);
    expect(less(sumsOf(await run()), sumsOf(first))[0]).toBeCloseTo(5, 7);
  });
});

describe.each(stances({}))("with %s", (_, policy, leaks) => {
  test("leak 5: questions to the table before anyone approves", async () => {
    const tables = everywhere((rows) => changed(rows, 3, { y: "" }).map((row, at) => ({ ...row, hiv: at % 2 })));
    const guarded = { ...policy, approval: "manual", columns: ["x", "y", "z"] };
    const { analyst, deployment } = await startStudy(tables, leaks ? policy : guarded);
    async function answerTo(job: JobSettings) {
      const id = await analyst.submit(job, { sites: ["a", "b", "c"] });
      const told = await until(async () => {
        const [{ state, waiting, error }] = await analyst.jobs();
        return state === "running" ? waiting?.match(/^approval/)?.[0] : (error ?? state);
      });
      if (told === "approval") await analyst.cancel(id);
      return told.replace(/site "\w"/, "site");
    }
    const clean = await answerTo({ columns: ["x", "z"] });
    expect(clean).toBe(leaks ? "done" : "approval");
    for (const job of [{ columns: ["x", "y"] }, { columns: ["x", "z"], preprocess: "log" }] as JobSettings[])
      expect((await answerTo(job)) !== clean).toBe(leaks);
    const probes: ((name: string) => JobSettings)[] = [
      (name) => ({ columns: ["x", name] }),
      (name) => ({ exclude: ["y", name] }),
      (name) => ({ columns: ["x", "z"], adjustFor: [`${name}=1`] }),
    ];
    for (const probe of probes) expect((await answerTo(probe("hiv"))) !== (await answerTo(probe("none")))).toBe(leaks);
    const dryRun = (name: string) =>
      command(["run", "--invite", deployment.invite("ann"), "--dry-run", "--columns", `x,${name}`]);
    expect((await dryRun("hiv")).stdout !== (await dryRun("none")).stdout).toBe(leaks);
  });
});

describe.each(stances({ minRows: 0, allowWideSources: true }))("with %s", (_, policy, leaks) => {
  test("leak 6: the label of a small source", async () => {
    const tables = everywhere((rows, site) =>
      rows.map((row, at) => ({ ...row, family: site === "a" && at < 4 ? "Huber" : site })),
    );
    const { run, deployment } = await startStudy(tables, policy);
    const told = await run({ ...multisource, sourceColumn: "family" }).then(JSON.stringify, String);
    expect(told.includes("Huber")).toBe(leaks);
    if (leaks) return;
    expect(told).toMatch(/rule minRows.*\(1 source, named in the site's log\)/);
    await deployment.workers.get("a")?.says(/Huber/);
    expect(deployment.coordinator.stderr).not.toMatch(/Huber/);
  });
});

describe.each([
  ["the generated policy", generated(), false],
  ["the defences off", { ...generated(), minRareRows: 0, rosters: "any", minSites: 2 }, true],
])("with %s", (_, policy, leaks) => {
  /** The pooled cross-products about the mean, from a model that has every component. */
  function scatterOf({ components, totalVariance, run }: Model, i: number, j: number) {
    const parts = components.map(({ loadings = [], explainedShare }) => explainedShare * loadings[i] * loadings[j]);
    return sum(parts) * totalVariance * (run.rows - 1);
  }

  test("leak 7: a flag with a single 1", async () => {
    const tables = everywhere((rows, site) =>
      rows.map((row, at) => ({ ...row, flag: Number(site === "a" && at === 9) })),
    );
    const pending = (await startStudy(tables, policy)).run({ components: 4, scale: "none" });
    if (!leaks) return expect(pending).rejects.toThrow(/site "a".*rule minRareRows: in column "flag"/);
    const model = await pending;
    const row = range(3).map((j) => model.center[j] + scatterOf(model, 3, j));
    expect(isRowOf([a[9]], row)).toBe(true);
  });

  test("leak 8: the same job without one site", async () => {
    const { run, deployment, analyst } = await startStudy({ a, b, c, d }, policy);
    const all = await run();
    await deployment.workers.get("d")?.stop();
    await until(async () => (await analyst.sites()).some(({ online }) => !online));
    await deployment.restartWorker("a");
    const pending = analyst.run({ method: "pca" });
    if (!leaks) return expect(pending).rejects.toThrow(/rule rosters.*"a", "b", "c", "d"/);
    const fewer = await pending;
    expect(fewer.warnings[0]).toMatch(/Left out site "d"/);
    expect(less(sumsOf(all), sumsOf(fewer))[0]).toBeCloseTo(sum(d.map(({ x }) => Number(x))), 7);
  });

  test("leak 9: one gap, filled with the means of four rosters", async () => {
    const { run } = await startStudy({ a: changed(a, 5, { z: "" }), b, c }, { ...policy, minSites: 2 });
    const job: JobSettings = { missing: "mean", components: 3, scale: "none" };
    const abc = await run(job);
    if (!leaks) return expect(run(job, ["a", "b"])).rejects.toThrow(/rule rosters/);
    const [ab, ac, bc] = [await run(job, ["a", "b"]), await run(job, ["a", "c"]), await run(job, ["b", "c"])];
    // In 2 abc - ab - ac - bc every product cancels, but for those of the gap, whose filling differs.
    const raw = (model: Model, j: number) => scatterOf(model, 2, j) + model.center[2] * sumsOf(model)[j];
    const filling = 2 * abc.center[2] - ab.center[2] - ac.center[2];
    const row = range(2).map((j) => (2 * raw(abc, j) - raw(ab, j) - raw(ac, j) - raw(bc, j)) / filling);
    expect(row).toEqual([a[5].x, a[5].y].map((cell) => expect.closeTo(Number(cell), 5)));
  });
});
