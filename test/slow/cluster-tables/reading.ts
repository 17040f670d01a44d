import { readFileSync } from "node:fs";
import { describeData, inspect, openTable } from "@fedspca/tables";
import { expect, test } from "vitest";
import { command } from "../../support/command.ts";
import { checked, files, onTable, own, shards } from "./cluster.ts";

/** What is found in a table, and what is refused. */
export function readingTests(engine: string) {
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
    const buckets = table.kind === "rows" && table.engine?.buckets({ columns: [{ name: "hb" }], dropsGaps: false }, []);
    await expect(buckets).rejects.toThrow(/the table changed while it was read/);
  });
}
