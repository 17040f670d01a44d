// Each result is held against the same rows, given as an array.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { type AddressInfo, connect } from "node:net";
import { pipeline } from "node:stream";
import { createServer } from "node:tls";
import { seededRandom } from "@fedspca/numerics";
import { describeData, inspect, openTable, type ReadOptions } from "@fedspca/tables";
import { parsePolicy } from "@fedspca/worker";
import { type JobSettings, type SimulateOptions, simulate, startSimulation } from "fedspca";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { inProcessSession } from "../../packages/fedspca/src/simulation/in-process.ts";
import { issue, newAuthority } from "../support/certificates.ts";
import { clickhouseServer } from "../support/clickhouse.ts";
import { command, findings, scratch, until } from "../support/command.ts";
import { Deployment } from "../support/deployment.ts";
import { postgresVersion } from "../support/postgres.ts";
import {
  type Cells,
  clickhouseShards,
  countingLine,
  modelGap,
  postgresShards,
  type Shards,
} from "../support/shards.ts";
import { csvOf, generated, madeUpRows } from "../support/study.ts";

const ODD = "it's `a\\\" name; --";

const patients = (seed: number, count = 240): Cells[] =>
  seededRandom(seed)
    .normalMatrix(count, 6)
    .toArrays()
    .map(([a, b, c, d, e, f], id) => ({
      id,
      far: 1e9 + 1000 * (a + b),
      crp: id % 11 === 3 ? null : Math.exp(a + seed / 3),
      hb: id % 13 === 5 ? null : 14 + c + a / 2,
      [ODD]: Math.round(Math.abs(3 * d + b)),
      age: id % 17 === 2 ? null : 50 + 9 * e + 4 * a,
      sex: id % 19 === 4 ? null : f + c > 0 ? " o'F\\" : "M",
      stage: id % 3,
      nothing: null,
    }));
const [own, other] = [patients(1), patients(2)];
const withIds = (rows: Cells[]): Cells[] => rows.map((row, id) => ({ ...row, id }));

/** Site a's command, but for the table's name. */
function onShards(deployment: Deployment, url: string) {
  const words = deployment.workerWords("a");
  return [...words.with(words.indexOf("--data") + 1, url), "--table"];
}

describe.each([
  ["ClickHouse", clickhouseServer, clickhouseShards],
  ["PostgreSQL", postgresVersion, postgresShards],
])("%s", (engine, installed, start) => {
  describe.skipIf(!installed)("on three shards (needs Debian's server)", () => {
    let shards: Shards;
    const files = scratch();
    beforeAll(async () => {
      shards = await start();
      for (const [name, value] of Object.entries(shards.env)) vi.stubEnv(name, value);
      await shards.write("labs", withIds([...own, ...other]));
    });
    afterAll(() => Promise.all([shards?.remove(), files.remove()]));

    async function fit(options: SimulateOptions, job: JobSettings) {
      const warnings: string[] = [];
      const model = await simulate({
        ...options,
        inProcess: true,
        job: { method: "pca", exclude: ["id"], ...job },
        onWarning: (warning) => warnings.push(warning),
      });
      return { model, warnings, isStreamed: warnings.some((warning) => /streams the rows/.test(warning)) };
    }
    const onTable = (job: JobSettings, read: ReadOptions = {}, policy?: SimulateOptions["policy"]) =>
      fit({ data: shards.url(), read: { table: "labs", ...read }, policy }, job);
    const checked = async (table: string, read: ReadOptions = {}) =>
      inspect(await openTable(describeData(shards.url(), { table, ...read })));

    /** Site a is the table, or its rows in an array. Site b is an array, so that pooled means are not a's own. */
    async function beside(job: JobSettings, read: ReadOptions = {}) {
      const results = [];
      for (const data of [
        describeData(shards.url(), { table: "labs", where: "id < 240 -- a", ...read }),
        describeData(own, read),
      ]) {
        const sites = [
          { name: "a", data },
          { name: "b", data: describeData(other, read) },
        ];
        const warnings: string[] = [];
        const model = await inProcessSession(sites, { policy: parsePolicy({}), enforced: false }).run(
          { method: "pca", exclude: ["id", "nothing"], ...job },
          { onWarning: (warning) => warnings.push(warning) },
        );
        results.push({ model, warnings });
      }
      return results;
    }

    test.each<JobSettings>([
      { missing: "drop" },
      { missing: "mean", method: "faspca", nonzeros: 2 },
      { missing: "mean", siteEffects: "standardise", adjustFor: ["age", "sex=o'F\\"] },
      { missing: "drop", siteEffects: "center", adjustFor: ["sex=M", "stage=2"], scale: "none" },
      { missing: "mean", preprocess: "log", pseudocount: 0.5, adjustFor: ["age"], exclude: ["id", "far", "nothing"] },
      { missing: "mean", preprocess: "clr", pseudocount: 1 },
      { missing: "drop", preprocess: "clr", pseudocount: 1, sharedColumns: true, mostVariable: 4 },
    ])("the summary gives the rows' model and warnings: %j", async (job) => {
      const [table, array] = await beside(job);
      expect(modelGap(table.model, array.model)).toBeLessThan(1e-9);
      expect(table.model.run.rows).toBe(array.model.run.rows);
      expect(table.warnings.filter((warning) => !/shards send their rows/.test(warning))).toEqual(array.warnings);
      expect(table.warnings.length > array.warnings.length).toBe(
        engine === "PostgreSQL" && job.preprocess === "clr" && !job.sharedColumns,
      );
    });

    test("a dictionary and --missing-values hold", async () => {
      const dictionary = files.write("units.yaml", "hb: { name: haemoglobin, multiply: -0.62, add: 20 }\n");
      const job: JobSettings = { missing: "mean", preprocess: "log", exclude: ["id", "far", "nothing"] };
      const [table, array] = await beside(job, { dictionary, missingValues: ["0"] });
      expect(table.model.variables).toContain("haemoglobin");
      expect(modelGap(table.model, array.model)).toBeLessThan(1e-9);
    });

    test("a code for one column is a gap in that column alone", async () => {
      const [table, array] = await beside({ missing: "drop" }, { missingValues: ["stage=1"] });
      expect(table.model.run.rows).toBe(array.model.run.rows);
      expect(modelGap(table.model, array.model)).toBeLessThan(1e-9);
    });

    test("a 4-byte float is a code or a level as it was written, and a decimal may be a key", async () => {
      const [key, single, label] =
        engine === "ClickHouse"
          ? ["Decimal(9, 0)", "Float32", "LowCardinality(Nullable(String))"]
          : ["numeric(9, 0)", "real", "char(9)"];
      const rows = own.map((_, id) => ({
        id,
        mrn: 7 * id,
        level: id % 20 === 0 ? -99.9 : (id % 7) / 4,
        size: id % 11,
        dose: [0.1, 0.3, 0.7][id % 3],
        ward: id % 23 === 0 ? null : ["Süd", "Nord"][id % 2],
      }));
      const tuples = rows.map(({ ward, ...numbers }) => `(${Object.values(numbers)}, ${ward ? `'${ward}'` : "NULL"})`);
      await shards.create(
        "singles",
        `id ${key}, mrn ${key}, level ${single}, size ${single}, dose ${single}, ward ${label}`,
        (shard) => `VALUES ${tuples.filter((_, at) => at % 3 === shard)}`,
      );
      const { columns, notices } = await checked("singles");
      expect(columns.filter(({ looksLikeId }) => looksLikeId).map(({ name }) => name)).toEqual(["id", "mrn"]);
      expect(notices.flatMap(({ column }) => column ?? [])).toEqual(["level"]);

      const read = { missingValues: ["-99.9"] };
      for (const scale of ["none", "mad"] as const) {
        const chosen = { columns: ["level", "size"], exclude: undefined, adjustFor: ["dose=0.1", "ward=Süd"] };
        const job: JobSettings = { ...chosen, missing: "drop", scale };
        const [table, array] = [
          await onTable(job, { table: "singles", ...read }),
          await fit({ data: rows, read }, job),
        ];
        expect(modelGap(table.model, array.model)).toBeLessThan(1e-9);
      }
    });

    test("a job that needs rows streams them, and says so", async () => {
      const [table, array] = await beside({ missing: "mean", scale: "mad", adjustFor: ["sex=M"] });
      expect(modelGap(table.model, array.model)).toBeLessThan(1e-9);
      expect(table.warnings.join()).toMatch(/"a".*scale mad\) needs rows, so the database streams/);

      const validated = () => onTable({ missing: "mean", validate: true, exclude: ["id", "nothing"] });
      const [first, second] = [await validated(), await validated()];
      expect(first.warnings.join()).toMatch(/\(--validate\) needs rows/);
      expect(findings(second.model)).toEqual(findings(first.model));

      const publicScaling = { hb: { center: 14, scale: 1 }, age: { center: 50, scale: 10 } };
      const noisy = await onTable({
        epsilon: 8,
        components: 1,
        columns: ["hb", "age"],
        exclude: undefined,
        publicScaling,
      });
      expect(noisy.warnings.join()).toMatch(/\(--epsilon\) needs rows/);
      expect((await onTable({ missing: "drop" }, { where: "id < 7" })).isStreamed).toBe(true);

      const dealt = await fit({ data: shards.url(), read: { table: "labs" }, split: 2 }, { missing: "drop" });
      const whole = await onTable({ missing: "drop" });
      expect([dealt.isStreamed, whole.isStreamed]).toEqual([true, false]);
      expect(modelGap(dealt.model, whole.model)).toBeLessThan(1e-9);
    });

    test("sources are streamed, and the guard knows their rows from a summary's", async () => {
      const session = await startSimulation({
        data: shards.url(),
        read: { table: "labs" },
        inProcess: true,
        policy: { minSites: 1 },
      });
      onTestFinished(() => session.close());
      const job: JobSettings = { columns: ["hb", "age", "crp"], missing: "drop" };
      const summarised = await session.run({ ...job, method: "pca" });
      const tuned = { smoothing: 0.3, eta: 0.3, gamma: 0.5 };
      const { sources = [], run } = await session.run({
        ...job,
        ...tuned,
        method: "multisource",
        sourceColumn: "stage",
      });
      expect([sources.map(({ name }) => name), run.rows]).toEqual([["0", "1", "2"], summarised.run.rows]);
    });

    test("check finds what it finds in the rows, and warns of codes", async () => {
      const rows = own.map((row, at) => ({ ...row, age: at % 50 === 0 ? -999 : row.age, score: 760 + at }));
      await shards.write("coded", rows);
      const [table, array] = [await checked("coded"), await inspect(await openTable(describeData(rows)))];
      // The array's score counts up and so looks like an id. In the table it is no column of whole numbers.
      expect(table.columns.slice(0, -1)).toEqual(array.columns.slice(0, -1));
      expect(table.notices.map(({ shareable }) => shareable)).toEqual(array.notices.map(({ shareable }) => shareable));
      expect(table.notices.map(({ column }) => column)).toEqual(["age"]);
      expect((await checked("coded", { missingValues: ["-999"] })).notices).toEqual([]);
    });

    test("each type is read as numbers or as text, and transform scores the rows", async () => {
      const types =
        engine === "ClickHouse"
          ? ["Int64", "Decimal(9, 2)", "Float32", "Date", "Enum8('a' = 1, 'b' = 2)", "Array(UInt8)"]
          : ["int8", "numeric(9, 2)", "real", "date", "varchar(9)", "json"];
      const columns = ["id", "price", "small", "day", "ward", "list"].map((name, at) => `${name} ${types[at]}`);
      const row = (id: number) =>
        `(${id}, ${id ** 2}.25, ${(id % 5) / 2}, '2020-01-1${id % 9}', '${"ab"[id % 2]}', ${engine === "ClickHouse" ? "[1]" : "'[1]'"})`;
      await shards.create("typed", `${columns}`, (shard) => `VALUES ${[0, 3, 6, 9].map((id) => row(id + shard))}`);
      expect((await checked("typed")).columns.map(({ kind, range }) => range ?? kind)).toEqual([
        [0, 11],
        [0.25, 121.25],
        [0, 2],
        "text",
        "text",
        "text",
      ]);
      const { model } = await onTable({ components: 1 }, { table: "typed" });
      const words = [files.write("model.json", JSON.stringify(model)), shards.url(), "--table", "typed"];
      const { code, stderr } = await command(["transform", ...words, "--out", files.path("scores.csv")]);
      expect(code, stderr).toBe(0);
      expect(readFileSync(files.path("scores.csv"), "utf8").trim().split("\n")).toHaveLength(13);
    });

    test("faults name the column and the way out", async () => {
      await expect(onTable({})).rejects.toThrow(/column "crp": a cell is missing.\nUse --missing drop/);
      await expect(onTable({ missing: "drop", preprocess: "log" })).rejects.toThrow(/it's .* has no logarithm/);
      await expect(onTable({ columns: ["far", "sex"] })).rejects.toThrow(/"sex": its type is not numeric/);
      await expect(onTable({}, { table: "labs; DROP TABLE labs" })).rejects.toThrow(/there is no table "labs; DROP/);
      await expect(onTable({}, { where: "absent > 1" })).rejects.toThrow(
        /the query failed.*absent.*\nCheck --table and --where/,
      );
      expect((await checked("labs", { where: "id > 999" })).faults.join()).toMatch(/no rows of data/);
      await shards.write("endless", own.with(7, { ...own[7], hb: Number.POSITIVE_INFINITY }));
      await expect(onTable({ missing: "drop" }, { table: "endless" })).rejects.toThrow(/"hb": a cell is infinite/);
      expect((await checked(`${engine === "ClickHouse" ? "default" : "public"}.labs`)).rows).toBe(480);
    });

    test.runIf(engine === "PostgreSQL")("asking the partitions passes by no right and no row security", async () => {
      await shards.write("guarded", own);
      const data = describeData(shards.url().replace("either", "plain"), { table: "guarded" });
      const found = async (grant: string) => {
        await shards.ask(grant);
        const { rows, notices } = await inspect(await openTable(data));
        return [rows, notices.some(({ kind }) => /shards send their rows/.test(kind))];
      };
      expect(await found("GRANT SELECT ON guarded TO plain")).toEqual([240, true]);
      expect(await found("GRANT SELECT ON guarded_0, guarded_1, guarded_2 TO plain")).toEqual([240, false]);
      const secure = "ALTER TABLE guarded ENABLE ROW LEVEL SECURITY; CREATE POLICY few ON guarded USING (stage = 0)";
      expect(await found(secure)).toEqual([80, true]);
    });

    test("a table that changes while it is read is an error", async () => {
      await shards.write("moving", own);
      const table = await openTable(describeData(shards.url(), { table: "moving" }));
      await shards.write("moving", own.with(0, { ...own[0], hb: 1 }));
      const buckets =
        table.kind === "rows" && table.engine?.buckets({ columns: [{ name: "hb" }], dropsGaps: false }, []);
      await expect(buckets).rejects.toThrow(/the table changed while it was read/);
    });

    test("the policy counts the rows behind a covariate and a rare cell", async () => {
      const flagged = (ones: number) =>
        shards.write(
          "flags",
          withIds(madeUpRows(1).map((row, at) => ({ ...row, flag: at < ones ? (at % 2 ? 1 : -2) : 0.1 }))),
        );
      const outcome = (job: JobSettings, policy: object) =>
        onTable(job, { table: "flags" }, { ...generated(), minSites: 1, ...policy }).then(
          ({ isStreamed }) => (isStreamed ? "streamed" : "ran"),
          (error: Error) => error.message,
        );
      // Leak 7, on either side of the threshold.
      await flagged(4);
      expect(await outcome({}, {})).toMatch(/rule minRareRows: in column "flag", fewer than 5/);
      expect(await outcome({ preprocess: "clr", pseudocount: 9 }, {})).toMatch(/rule minRareRows/);
      expect(await outcome({}, { minRareRows: 4 })).toBe("ran");
      await flagged(5);
      expect(await outcome({}, {})).toBe("ran");
      for (const covariate of ["flag", "flag=0.1"]) {
        expect(await outcome({ adjustFor: [covariate] }, {})).toMatch(/one side of covariate/);
        expect(await outcome({ adjustFor: [covariate] }, { minRows: 5 })).toBe("ran");
      }
    });

    test("the policy's rules on logarithms and on indicators hold", async () => {
      const cells = (at: number) => ({
        few: at === 0 ? 0 : 20 + at,
        negative: at === 0 ? -2.1 : 20 + (at % 7),
        ward: at === 0 ? "q" : "xy"[at % 2],
      });
      await shards.write("wards", withIds(madeUpRows(1).map((row, at) => ({ ...row, ...cells(at) }))));
      const policy = { format: 2, minSites: 1 };
      const session = await startSimulation({ data: shards.url(), read: { table: "wards" }, inProcess: true, policy });
      onTestFinished(() => session.close());
      const run = (job: JobSettings) => session.run({ method: "pca", components: 1, ...job });
      const logged = (column: string, pseudocount: number) =>
        run({ columns: [column], preprocess: "log", pseudocount });
      await expect(logged("few", 9e-6)).rejects.toThrow(/so tiny a pseudocount/);
      await expect(logged("negative", 3.9)).rejects.toThrow(/too far below zero/);
      await logged("few", 1e-5);
      await expect(logged("few", 1)).rejects.toThrow(/a second pseudocount/);
      await run({ columns: ["x", "y"], adjustFor: ["ward=x"] });
      await expect(run({ columns: ["x", "y"], adjustFor: ["ward=y"] })).rejects.toThrow(/indicators of column "ward"/);
    });

    describe("as a site", () => {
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
        const source =
          engine === "ClickHouse" ? "(SELECT number AS i FROM numbers(30000))" : "generate_series(1, 30000) i";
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
    });
  });
});

describe.skipIf(!clickhouseServer)("ClickHouse's connections (needs Debian's server)", () => {
  let shards: Awaited<ReturnType<typeof clickhouseShards>>;
  const files = scratch();
  beforeAll(async () => {
    shards = await clickhouseShards();
    await shards.write("labs", own);
  });
  afterAll(() => Promise.all([shards?.remove(), files.remove()]));
  const check = (url: string, env = {}) =>
    command(["check", url, "--table", "labs"], { env: { ...shards.env, ...env } });

  test("the password comes from the environment", async () => {
    expect(await check(shards.url(), { CLICKHOUSE_PASSWORD: "wrong" })).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/no connection could be made.*CLICKHOUSE_PASSWORD/s),
    });
  });

  test("with secure=true, the server is verified", async () => {
    const by = await newAuthority();
    const front = createServer(await issue("127.0.0.1", { by }), (client) =>
      pipeline(client, connect(shards.port, "127.0.0.1"), client, () => {}),
    );
    await once(front.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void front.close());
    const url = `${shards.url((front.address() as AddressInfo).port)}?secure=true`;
    expect((await check(url)).stderr).toMatch(/no connection could be made.*certificate/);
    expect((await check(url, { NODE_EXTRA_CA_CERTS: files.write("ca.pem", by.cert) })).stdout).toMatch(/TLS +on/);
  });

  test("a worker that is stopped ends its query", async () => {
    const deployment = await Deployment.create();
    onTestFinished(() => deployment.close());
    const endless = "id IN (SELECT number FROM system.numbers WHERE sleep(0.1))";
    const worker = deployment.spawn(
      [...onShards(deployment, shards.url()), "labs_part", "--where", endless],
      shards.env,
    );
    const isAtWork = async () => (await shards.cluster.ask("SELECT query FROM system.processes")).includes("sleep");
    await until(isAtWork);
    await worker.stop("SIGTERM");
    await until(async () => !(await isAtWork()));
    expect(worker.stderr).not.toMatch(/connected to/);
  });

  test("no user's profile lets a lost shard pass", async () => {
    const { url, stop } = shards.cluster;
    expect((await check(url("strict"))).stdout).toMatch(/rows +240/);
    expect((await check(url("stubborn"))).stderr).toMatch(/skip_unavailable_shards could lose rows/);
    await stop(1);
    expect((await check(url("careless"))).stderr).toMatch(/the query failed.*every shard is running/s);
  });
});
