import { type JobSettings, startSimulation } from "fedspca";
import { expect, onTestFinished, test } from "vitest";
import { findings } from "../../support/command.ts";
import { modelGap } from "../../support/shards.ts";
import { beside, checked, files, fit, onTable, own, shards } from "./cluster.ts";

/** Each result is held against the same rows, given as an array. */
export function modelTests(engine: string) {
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
      const [table, array] = [await onTable(job, { table: "singles", ...read }), await fit({ data: rows, read }, job)];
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
}
