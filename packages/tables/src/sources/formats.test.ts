import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { type BookType, utils, type WorkSheet, write } from "@e965/xlsx";
import { strFromU8, strToU8, unzipSync, zipSync } from "fflate";
import { afterEach, describe, expect, test, vi } from "vitest";
import { inspect } from "../index.ts";
import { faultOf, fixture, open, read, readWithNotices, saved } from "../testing/read.ts";

const CSV = "hb,crp\n12.5,4\n13,7\n11,2\n";
const EXPECTED = {
  names: ["hb", "crp"],
  rows: [
    [12.5, 4],
    [13, 7],
    [11, 2],
  ],
};
const JSON_LINES = EXPECTED.rows.map(([hb, crp]) => `${JSON.stringify({ hb, crp })}\n`);

function workbook(bookType: BookType, change: (sheet: WorkSheet) => void = () => {}): Buffer {
  const sheet = utils.aoa_to_sheet([EXPECTED.names, ...EXPECTED.rows]);
  change(sheet);
  return write(utils.book_new(sheet, "labs"), { type: "buffer", bookType });
}

/** The archive with one of its files rewritten. */
function edited(archive: Uint8Array, name: string, change: (text: string) => string) {
  const files = unzipSync(archive);
  return saved(zipSync({ ...files, [name]: strToU8(change(strFromU8(files[name]))) }), "labs.xlsx");
}
const SHEET = "xl/worksheets/sheet1.xml";

function folder(files: Record<string, string | Uint8Array>) {
  const root = join(dirname(saved("")), "labs");
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  }
  return root;
}

const zipped = (name: string, content: Uint8Array, level: 0 | 6 = 6) =>
  saved(zipSync({ [name]: content, "README.txt": strToU8("x"), "__MACOSX/._a": strToU8("x") }, { level }), "a.zip");

test.each([
  [".xls", saved(workbook("biff8"))],
  ["Excel 5", saved(workbook("biff5"))],
  [".xlsb", saved(workbook("xlsb"))],
  ["cells without addresses", edited(workbook("xlsx"), SHEET, (xml) => xml.replace(/ r="\w+"/g, ""))],
  ["a zipped CSV", zipped("export/labs.csv", strToU8(CSV))],
  ["a zipped CSV that is named like a document", saved(zipSync({ "citations.csv": strToU8(CSV) }))],
  [
    "a link that spans the whole sheet",
    edited(workbook("xlsx"), SHEET, (xml) =>
      xml.replace("</sheetData>", '$&<hyperlinks><hyperlink ref="A1:XFD1048576" location="A1"/></hyperlinks>'),
    ),
  ],
  ["a stored zip", zipped("labs.csv", strToU8(CSV), 0)],
  ["a zipped workbook", zipped("labs.xlsx", workbook("xlsx"))],
  ["JSON Lines", saved(JSON_LINES.join("\r\n"), "labs.ndjson")],
  ["an array that is called JSON Lines", saved(`[${JSON_LINES}]`, "labs.jsonl")],
  ["JSON Lines by content, gzipped", saved(gzipSync(JSON_LINES.join("")), "labs.json.gz")],
  [
    "CSV parts",
    folder({
      "part-10.csv": "hb,crp\n11,2",
      "part-2.csv": "hb,crp\n12.5,4\n13,7\n",
      "part-3.csv": "",
      "part-4.csv": "hb,crp\n",
      ".part-2.csv.crc": "x",
      _SUCCESS: "",
    }),
  ],
  ["JSON parts", folder({ "part-0.json": JSON_LINES[0] + JSON_LINES[1], "part-1.json": '{"crp":2,"hb":11}' })],
])("%s", async (_, path) => {
  expect(await readWithNotices(path)).toMatchObject({ content: EXPECTED, notices: [] });
});

describe("workbooks", () => {
  const dated = (format: string) => (sheet: WorkSheet) =>
    void utils.sheet_add_aoa(sheet, [["seen"], ...[0, 1, 2].map((day) => [{ t: "n", v: 45292 + day, z: format }])], {
      origin: "C1",
    });

  test.each(["ddmmmyy", "[$-411]ge.m.d", "[h]:mm", 'mmm" of "yyyy'])("%s is a date's format", async (format) => {
    for (const type of ["xlsx", "biff8"] as const) {
      const { names, labels } = await read(saved(workbook(type, dated(format))), {}, ["seen"]);
      expect([names, labels?.[0]]).toEqual([EXPECTED.names, "2024-01-01"]);
    }
  });

  test.each([
    [31, 2],
    [58, 2],
    [44, 3],
  ])("the built-in format %i leaves %i variables", async (id, count) => {
    const path = edited(workbook("xlsx", dated("d-mmm")), "xl/styles.xml", (xml) =>
      xml.replace('Id="16"', `Id="${id}"`),
    );
    expect((await read(path)).names).toHaveLength(count);
  });

  test("a unit in a format makes no date", async () => {
    expect((await read(saved(workbook("xlsx", dated('0.0" days"'))))).names).toContain("seen");
  });

  test.each(["XFD1048576", "A900000", "ZZ5"])("a stray cell at %s is left out", async (address) => {
    const stray = `<row r="${address.replace(/\D+/, "")}"><c r="${address}"><v>1</v></c></row></sheetData>`;
    const path = edited(workbook("xlsx"), SHEET, (xml) => xml.replace("</sheetData>", stray).replace("B4", address));
    expect(await readWithNotices(path)).toMatchObject({ content: EXPECTED, told: expect.stringContaining(address) });
  });
});

describe("zip archives", () => {
  const stating = (archive: Uint8Array, size: number, field = 24) => {
    const bytes = Buffer.from(archive);
    bytes.writeUInt32LE(size, bytes.lastIndexOf("PK\x01\x02") + field);
    return saved(bytes);
  };
  const archive = zipSync({ "labs.csv": strToU8(CSV) }, { level: 0 });

  test.each([
    ["one that unpacks past the limit", stating(archive, 2e9), /more than the limit of 1000 MB/],
    ["one that is packed too tightly", stating(archive, 6e7), /50 MB and 200 times/],
    ["such a workbook", stating(workbook("xlsx"), 5e8), /more than the limit of 400 MB/],
    ["one that understates its size", stating(archive, 10), /more than it states/],
    [
      "a damaged one",
      saved(Buffer.from(Buffer.from(archive).toString("latin1").replace("12.5", "92.5"), "latin1")),
      /checksum/,
    ],
    ["two tables", saved(zipSync({ "a.csv": strToU8(CSV), "b.csv": strToU8(CSV) })), /"a.csv", "b.csv".*Unpack/s],
    ["one that overstates its packed size", stating(archive, 1e7, 20), /its sizes are wrong/],
    ["a gzipped file within one", zipped("labs.csv.gz", gzipSync(CSV)), /within another/],
    ["one within another", zipped("inner.zip", archive), /within another/],
  ])("%s is refused", async (_, path, message) => {
    const fault = await faultOf(read(path));
    expect(fault.message).toMatch(message);
    expect(fault.shareable).not.toMatch(/\.csv/);
  });
});

describe("Parquet", () => {
  const patched = (from: string, to: string) =>
    saved(Buffer.from(readFileSync(fixture("types.parquet"), "latin1").replaceAll(from, to), "latin1"));

  test("a repeated name keeps each column's own values", async () => {
    const { columns } = await inspect(await open(patched("price", "count"), { renameDuplicates: true }));
    expect(columns.slice(0, 2)).toMatchObject([{ range: [1, 2 ** 40] }, { name: "count.2", range: [-0.3, 1.1] }]);
  });

  test("a column of intervals is text", async () => {
    // In the schema, the converted type follows the name: 5 is DECIMAL and 21 is INTERVAL, each stored doubled.
    const { columns } = await inspect(await open(patched("price\x25\x0a", "price\x25\x2a")));
    expect(columns.slice(0, 2)).toMatchObject([{ range: [1, 2 ** 40] }, { name: "price", kind: "text" }]);
  });

  test("a zipped file", async () => {
    const path = fixture("groups.parquet");
    expect(await read(zipped("labs.parquet", readFileSync(path)))).toEqual(await read(path));
  });
});

describe("JSON Lines", () => {
  test("a late key, an absent one and Python's NaN", async () => {
    const { names, rows } = await read(saved('{"a": 1, "NaN": NaN}\n{"NaN": 2, "b": 3}\n', "labs.jsonl"));
    expect([names, rows.flat()]).toEqual([
      ["a", "NaN", "b"],
      [1, Number.NaN, Number.NaN, Number.NaN, 2, 3],
    ]);
  });

  test.each(['{"a": 4321', "[4321]"])("the line %s is named at the site only", async (line) => {
    const fault = await faultOf(read(saved(`{"a": 1}\n\n${line}\n`, "labs.jsonl")));
    expect(fault.message).toMatch(/labs.jsonl, row 3/);
    expect(fault.shareable).not.toMatch(/4321|row 3/);
  });
});

describe("folders", () => {
  test.each([
    ["csv", "hb,crp\n12.5,4\n13,7\n", "hb,crp\n11,2\n"],
    ["json", JSON_LINES[0] + JSON_LINES[1], JSON_LINES[2]],
  ])("partitions of %s become a column of labels", async (type, first, second) => {
    const path = folder({ [`ward=1/part-0.${type}`]: first, [`ward=a%2Fb/part-0.${type}`]: second });
    expect(await read(path, {}, ["ward"])).toEqual({ ...EXPECTED, labels: ["1", "1", "a/b"] });
  });

  test("parts without names", async () => {
    const path = folder({ "part-0.csv": "12.5,4\n13,7\n", "part-1.csv": "11,2\n" });
    expect((await faultOf(read(path))).message).toMatch(/--no-header/);
    expect((await read(path, { noHeader: true })).rows).toEqual(EXPECTED.rows);
  });

  test("files that may be sites draw a warning, and a new one changes the version", async () => {
    const path = folder({ "graz.csv": CSV, "linz.csv": CSV });
    expect((await readWithNotices(path)).warnings).toEqual([expect.stringMatching(/If each is a site/)]);
    const table = await open(path);
    const before = await table.version();
    writeFileSync(join(path, "wien.csv"), CSV);
    expect(await table.version()).not.toBe(before);
  });

  test.each<[Record<string, string>, RegExp]>([
    [{ "part-0.csv": CSV, "part-1.csv": "crp,hb\n1,2\n" }, /"part-1.csv" does not begin with the same row/],
    [{ "part-0.csv": CSV, "notes.xlsx": "x" }, /several kinds/],
    [{ "part-0.csv": CSV, "_temporary/0": "x" }, /still being written/],
    [{ "part-0.parquet": "x", "_delta_log/0.json": "x" }, /Delta table/],
  ])("%j is refused", async (files, message) => {
    expect((await faultOf(read(folder(files)))).message).toMatch(message);
  });
});

describe("SPSS, Stata and SAS", () => {
  afterEach(() => vi.unstubAllEnvs());
  const withReadstat = test.skipIf(spawnSync("readstat").error);
  const converted = (from: string[], name: string) => {
    const path = join(dirname(saved("")), name);
    execFileSync("readstat", [...from, path], { stdio: "ignore" });
    return path;
  };
  const written = (type: string, name: string, csv: string, variables: object[]) =>
    converted([saved(csv), saved(JSON.stringify({ type, variables }), "about.json")], name);
  const numeric = (name: string, missing?: object) => ({ type: "NUMERIC", name, format: "NUMBER", missing });

  withReadstat("declared codes and ranges are missing, each in its own column; digits in text stay text", async () => {
    const path = written("SPSS", "labs.sav", "a,b,ward\n9999999,99,1\n-5,-5,2\n99,1.25,3\n", [
      numeric("a", { type: "DISCRETE", values: [9999999] }),
      numeric("b", { type: "RANGE", low: -10, high: -1, "discrete-value": 99 }),
      { type: "STRING", name: "ward" },
    ]);
    const gap = Number.NaN;
    for (const copy of [path, saved(readFileSync(path), "LABS.SAV")]) {
      expect((await read(copy)).rows.flat()).toEqual([gap, gap, -5, gap, 99, 1.25]);
    }
  });

  withReadstat.each(["dta", "xpt", "sas7bdat", "zsav"])(".%s", async (extension) => {
    const source = written("SPSS", "labs.sav", CSV, [numeric("hb"), numeric("crp")]);
    const path = converted([source], `labs.${extension}`);
    expect(await read(path)).toEqual(EXPECTED);
    expect(await read(saved(readFileSync(path), `LABS.${extension.toUpperCase()}`))).toEqual(EXPECTED);
  });

  withReadstat("a date in Stata is no variable", async () => {
    const bytes = readFileSync(written("STATA", "labs.dta", CSV, [numeric("hb"), numeric("crp")]));
    bytes.write("%td\0\0\0", bytes.indexOf("<formats>") + "<formats>".length);
    expect((await read(saved(bytes, "labs.dta"))).names).toEqual(["crp"]);
  });

  withReadstat("a file that was cut short is refused", async () => {
    const cut = readFileSync(fixture("cases/stats-file.sav")).subarray(0, -40);
    expect((await faultOf(read(saved(cut, "labs.sav")))).message).toMatch(/readstat cannot read/);
  });

  test("without readstat, the message says how to get it", async () => {
    vi.stubEnv("PATH", dirname(saved("")));
    expect((await faultOf(read(fixture("cases/stats-file.sav")))).message).toMatch(/apt-get install readstat/);
  });
});
