import type { JobSettings } from "fedspca";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { command, findings } from "../../support/command.ts";
import { Deployment } from "../../support/deployment.ts";
import { countingLine } from "../../support/shards.ts";
import { csvOf, generated, madeUpRows } from "../../support/study.ts";
import { onShards, shards, withIds } from "./cluster.ts";

/** A real worker, whose table changes from test to test. */
export function siteTests(engine: string) {
  const rows = withIds(madeUpRows(1, 3000));
  const more = (count: number) => withIds([...rows, ...madeUpRows(9, count)]);
  const sites = ["a", "b"];
  let deployment: Deployment;
  let line: Awaited<ReturnType<typeof countingLine>>;
  let analyst: Awaited<ReturnType<Deployment["analyst"]>>;
  async function startSite() {
    await deployment.workers.get("a")?.stop();
    const worker = deployment.spawn([...onShards(deployment, shards.url(line.port)), "site"], shards.env);
    deployment.workers.set("a", worker);
    await worker.says(/"connected to/);
  }
  const outcome = (job: JobSettings = {}) =>
    analyst.run({ method: "pca", columns: ["x", "y", "z"], ...job }, { sites }).then(
      () => "ran",
      (error: Error) => error.message,
    );
  const TOO_NEAR = /site "a".*rule minRowsChanged: its rows differ/;

  beforeAll(async () => {
    [deployment, line] = await Promise.all([
      Deployment.create(),
      countingLine(shards.port),
      shards.write("site", rows),
    ]);
    deployment.writePolicy("a", { ...generated(), minSites: 2 });
    await deployment.relay("a");
    await Promise.all([deployment.startAll({ b: csvOf(madeUpRows(2)) }), startSite()]);
    analyst = await deployment.analyst();
  });
  afterAll(() => Promise.all([deployment?.close(), line?.close()]));

  test("leak 3: new rows behind a new column, on either side of minRowsChanged", async () => {
    expect(await outcome()).toBe("ran");
    const widened = (count: number) =>
      shards.write(
        "site",
        more(count).map((row, at) => ({ ...row, z: at, added: at * at })),
      );
    await widened(9);
    expect(await outcome({ columns: ["x", "y"] })).toMatch(TOO_NEAR);
    await startSite();
    expect(await outcome({ columns: ["x", "y"], validate: true })).toMatch(TOO_NEAR);
    await widened(10);
    expect(await outcome({ columns: ["x", "y"] })).toBe("ran");
  });

  test("the guard counts edits, and lets honest work through", async () => {
    const edited = (count: number, column = "x") =>
      shards.write(
        "site",
        rows.map((row, at) => (at < count ? { ...row, [column]: Number(row[column]) * (1 + 2 ** -52) } : row)),
      );
    await edited(0);
    expect([await outcome({ validate: true }), await outcome({ missing: "drop" })]).toEqual(["ran", "ran"]);
    await edited(1, "z");
    expect(await outcome({ columns: ["x", "y"] })).toBe("ran");
    await shards.write("site", rows.with(0, { ...rows[0], x: rows[1].x }).with(1, { ...rows[1], x: rows[0].x }));
    expect(await outcome({ columns: ["x", "y"] })).toMatch(TOO_NEAR);
    await shards.write("site", rows.with(0, { ...rows[0], y: null }));
    expect(await outcome({ missing: "drop" })).toMatch(TOO_NEAR);
    await edited(9);
    expect(await outcome({ columns: ["x", "z"] })).toMatch(TOO_NEAR);
    await edited(10, "y");
    expect(await outcome()).toBe("ran");

    await edited(1, "z");
    expect(await outcome()).toMatch(TOO_NEAR);
    expect((await command(["allow-change", "--reason", "a typo", "--state", deployment.state("a")])).code).toBe(0);
    expect(await outcome()).toBe("ran");
  });

  test("a killed worker goes on from its stored summary, whatever has become of the table", async () => {
    await shards.write("site", more(500));
    const job: JobSettings = { method: "faspca", lambda: 400, start: "pca", columns: ["x", "y", "z"] };
    const undisturbed = await analyst.run(job, { sites });
    const id = await deployment.stuck(analyst, job, "a", 2000);
    await shards.write("site", more(900));
    await startSite();
    expect(findings(await analyst.result(id))).toEqual(findings(undisturbed));
    expect(deployment.audit("a").some(({ job, again }) => job === id && again)).toBe(true);
  });

  test("the bytes that reach the worker do not grow with the rows", async () => {
    const source = engine === "ClickHouse" ? "(SELECT number AS i FROM numbers(30000))" : "generate_series(1, 30000) i";
    const type = engine === "ClickHouse" ? "Float64" : "float8";
    const columns = ["id", "x", "y", "z"].map((name) => `${name} ${type}`);
    await shards.create(
      "site",
      `${columns}`,
      (shard) => `SELECT i, sin(i + ${shard}), cos(3 * i), sin(7 * i) FROM ${source}`,
    );
    const before = line.bytes();
    expect(await outcome()).toBe("ran");
    expect(line.bytes() - before).toBeLessThan(500_000);
  });

  test("a lost shard is an error, which shares nothing of the database", async () => {
    await shards.stopLast();
    onTestFinished(() => shards.startLast().then(() => {}));
    expect(await outcome()).toMatch(/site "a".*the query failed.\nCheck .* that every shard is running.$/);
  });
}
