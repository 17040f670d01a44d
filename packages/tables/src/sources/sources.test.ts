import { appendFileSync } from "node:fs";
import { dirname } from "node:path";
import { Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { wdbc } from "../../../../test/support/data.ts";
import { type DataInput, describeData, inspect, openTable, siteNameOf } from "../index.ts";
import { contentOf, faultOf, fixture, open, read, saved } from "../testing/read.ts";

const names = wdbc().names.slice(0, 5);
const rows = wdbc().rows.rowRange(0, 40).selectColumns([0, 1, 2, 3, 4]).toArrays();

describe("workbooks", () => {
  test("a cover sheet, a title, an index, dates, times and numbers stored as text", async () => {
    expect(await read(fixture("untidy.xlsx"))).toEqual({ names, rows });
    expect((await read(fixture("untidy.xlsx"), {}, ["seen"])).labels?.[0]).toBe("2024-01-01");
  });

  test("two sheets of numbers need --sheet", async () => {
    const fault = await faultOf(read(fixture("two-sheets.xlsx")));
    expect(fault.message).toMatch(/"Pilot", "Main".*--sheet/s);
    expect(fault.shareable).not.toMatch(/Pilot/);
    for (const sheet of ["main", "2"])
      expect(await read(fixture("two-sheets.xlsx"), { sheet })).toEqual({ names, rows });
    expect((await faultOf(read(fixture("two-sheets.xlsx"), { sheet: "3" }))).message).toMatch(/no sheet "3"/);
  });
});

describe("Parquet", () => {
  test("row groups, zstd, an index, dates and times", async () => {
    expect(await read(fixture("groups.parquet"))).toEqual({ names, rows });
  });

  test("integers and decimals are numbers, booleans and lists are not", async () => {
    const { columns, faults } = await inspect(await open(fixture("types.parquet")));
    expect(columns).toMatchObject([
      { kind: "number", gaps: 1, range: [1, 2 ** 40] },
      { kind: "number", gaps: 1, range: [-0.3, 1.1] },
      { kind: "number", gaps: 1, faults: 1 },
      { kind: "text" },
      { kind: "text" },
    ]);
    expect(faults).toEqual([expect.stringMatching(/row 3, column "ratio": "Infinity" is infinite/)]);
  });
});

describe("data in memory", () => {
  const records = rows.map((row) => Object.fromEntries(row.map((value, column) => [names[column], value])));

  test.each<[string, DataInput, string[]]>([
    ["arrays", rows, ["x1", "x2", "x3", "x4", "x5"]],
    ["typed arrays", rows.map((row) => Float64Array.from(row)), ["x1", "x2", "x3", "x4", "x5"]],
    ["an ml-matrix", new Matrix(rows), ["x1", "x2", "x3", "x4", "x5"]],
    ["records", records, names],
    ["a named ml-matrix", { columns: names, rows: new Matrix(rows) }, names],
    ["text cells", { columns: names, rows: rows.map((row) => row.map(String)) }, names],
    ["a JSON file", saved(JSON.stringify(records), "labs.json"), names],
  ])("%s survive a structured clone", async (_, input, expected) => {
    expect(await contentOf(await openTable(structuredClone(describeData(input))))).toEqual({ names: expected, rows });
  });

  test.each(["utf8", "utf16le"] as const)("a JSON file in %s may hold Python's NaN", async (encoding) => {
    const path = saved(Buffer.from('\ufeff[{"Größe": 1, "NaN": NaN}, {"Größe": 2, "NaN": 3}]', encoding), "labs.json");
    const { names, rows } = await read(path);
    expect([names, rows.flat()]).toEqual([
      ["Größe", "NaN"],
      [1, Number.NaN, 2, 3],
    ]);
  });

  test.each([Buffer.from('[{"mo\xe8": 1}]', "latin1"), '[{"moč": 1}]'])(
    "--encoding holds for a JSON file, unless that is UTF-8",
    async (content) => {
      expect((await read(saved(content, "labs.json"), { encoding: "windows-1250" })).names).toEqual(["moč"]);
    },
  );

  test("null, NaN and an absent key are missing, whatever the key", async () => {
    const input = [
      JSON.parse('{"__proto__": 1, "constructor": null}'),
      { constructor: Number.NaN },
      { constructor: 2 },
    ];
    const gap = Number.NaN;
    expect(await read(input)).toEqual({
      names: ["__proto__", "constructor"],
      rows: [
        [1, gap],
        [gap, gap],
        [gap, 2],
      ],
    });
  });

  test.each<[unknown, RegExp]>([
    [[[1, 2], [3]], /row 2: it has 1 cell, and there are 2 columns/],
    [[[1, -Infinity]], /row 1, column "x2": a cell is infinite/],
    [{ columns: ["a", "a"], rows: [[1, 2]] }, /"a" is a duplicate/],
    [{ columns: [1], rows: [[1]] }, /key "columns.0"/],
    [[1, 2], /row 1: a row is not an array/],
    [[], /no rows/],
    [null, /neither an array nor a matrix/],
    ["https://example.invalid/labs.csv", /postgres:\/\//],
  ])("%j is refused", (input, message) => {
    expect(() => describeData(input as DataInput)).toThrow(message);
  });
});

describe("files", () => {
  test("the version changes with the file, and only then", async () => {
    const path = saved("a,b\n1,2\n");
    const before = await (await open(path)).version();
    expect(await (await open(path)).version()).toBe(before);
    appendFileSync(path, "3,4\n");
    expect(await (await open(path)).version()).not.toBe(before);
  });

  test("a missing file or a folder is named at the site only", async () => {
    const folder = dirname(saved(""));
    for (const [path, cause] of [
      [`${folder}/absent.csv`, "no such file"],
      [folder, "a folder"],
    ]) {
      const fault = await faultOf(open(path));
      expect(fault.message).toContain(path);
      expect(fault.shareable).toContain(cause);
      expect(fault.shareable).not.toContain(folder);
    }
  });

  test("a site is named after its file", () => {
    const paths = ["a/graz.csv", "graz.tsv.gz", "st.anna.xlsx", "ward.1", "graz"];
    expect(paths.map((path) => siteNameOf(describeData(path)))).toEqual(["graz", "graz", "st.anna", "ward.1", "graz"]);
  });
});
