import { gzipSync } from "node:zlib";
import fc from "fast-check";
import iconv from "iconv-lite";
import Papa from "papaparse";
import { describe, expect, test } from "vitest";
import type { ReadOptions } from "../index.ts";
import { faultOf, read, saved } from "../testing/read.ts";

const CLEAN = "Größe,cost €,n\n1.5,1234.25,7\n-2.25,980,12000\n0.003,22000.5,9\n";
const EXPECTED = {
  names: ["Größe", "cost €", "n"],
  rows: [
    [1.5, 1234.25, 7],
    [-2.25, 980, 12000],
    [0.003, 22000.5, 9],
  ],
};
const [HEADER, ...LINES] = CLEAN.trim().split("\n");
const BODY = LINES.join("\n");
const GERMAN = CLEAN.replaceAll(",", ";").replaceAll(".", ",");
const numbered = (format: (row: number) => string) => LINES.map((line, row) => format(row + 1) + line).join("\n");

describe("a file as people save it gives the clean file's numbers", () => {
  const variants: Record<string, string | Uint8Array | [string | Uint8Array, ReadOptions]> = {
    "byte-order mark": `\ufeff${CLEAN}`,
    "byte-order mark before a quote": `\ufeff${CLEAN.replace("Größe", '"Größe"')}`,
    "UTF-16 with tabs": iconv.encode(CLEAN.replaceAll(",", "\t"), "utf16le", { addBOM: true }),
    "UTF-16 without a mark": iconv.encode(CLEAN, "utf16be"),
    "UTF-32": iconv.encode(CLEAN, "utf32le", { addBOM: true }),
    "windows-1252": iconv.encode(CLEAN, "windows-1252"),
    "a stated code page": [iconv.encode(CLEAN, "iso-8859-15"), { encoding: "iso-8859-15" }],
    gzip: gzipSync(CLEAN),
    CRLF: CLEAN.replaceAll("\n", "\r\n"),
    CR: CLEAN.replaceAll("\n", "\r"),
    "CR CR LF": CLEAN.replaceAll("\n", "\r\r\n"),
    "no last line end": CLEAN.trim(),
    "decimal commas": GERMAN,
    "decimal commas and grouping": GERMAN.replace("1234", "1.234")
      .replace("12000", "12.000")
      .replace("22000", "22 000"),
    "quoted decimal commas": CLEAN.replace(/(-?\d+)\.(\d+)/g, '"$1,$2"'),
    thousands: CLEAN.replace("1234.25", '"1,234.25"').replace("12000", '"12,000"').replace("22000", "22'000"),
    "a sep= line": `sep=;\n${GERMAN}`,
    "a sep= line with a rare sign": `sep=^\n${CLEAN.replaceAll(",", "^")}`,
    pipes: CLEAN.replaceAll(",", "|"),
    "padded cells": CLEAN.replaceAll(",", " , "),
    "quotes everywhere": CLEAN.replace(/[^,\n]+/g, '"$&"'),
    "other spellings of numbers": CLEAN.replace("1.5", "+1.5").replace("-2", "−2").replace("0.003", "3E-03"),
    "full-width digits": CLEAN.replace("1234.25", "１２３４．２５"),
    "a Markdown fence": `\`\`\`csv\n${CLEAN}\`\`\``,
    titles: `Study 7, second visit, all wards, by date\nExported 2024-01-01\n\n${CLEAN}`,
    "padded titles": `Study 7;;\n;;\n${GERMAN}`,
    comments: `# made by a, b, c\n${CLEAN}`,
    "numpy's header": `# ${CLEAN}`,
    "empty rows and columns": `\n${CLEAN.replaceAll("\n", ",,\n,,,,\n")}\n\n`,
    "an empty first column": CLEAN.replace(/^(?=.)/gm, ","),
    "pandas' index": `,${HEADER}\n${numbered((row) => `${row - 1},`)}`,
    "pandas' index, read and saved again": `,Unnamed: 0,${HEADER}\n${numbered((row) => `${row},${row},`)}`,
    "R's write.csv": `"",${HEADER}\n${numbered((row) => `"${row}",`)}`,
    "R's write.table": `"Größe" "cost €" "n"\n${numbered((row) => `"${row}",`).replaceAll(",", " ")}`,
    "R's write.table with tabs": `${HEADER}\n${numbered((row) => `p${row},`)}`.replaceAll(",", "\t"),
    "a row of units, skipped": [`${HEADER}\ncm,EUR,\n${BODY}`, { firstRow: 3 }],
    "a total, cut off": [`${CLEAN}Total,1,2\nSource: us`, { lastRow: 4 }],
    "a ragged row, skipped": [`${CLEAN}1,2\n1,2,3,4`, { raggedRows: "skip" }],
  };
  test.each(Object.entries(variants))("%s", async (_, variant) => {
    const [content, options] = Array.isArray(variant) ? variant : [variant];
    expect(await read(saved(content), options)).toEqual(EXPECTED);
  });
});

describe("what is ambiguous or broken is refused, and the flag in the message settles it", () => {
  const many = (line: string) => `${line}\n`.repeat(70_000);
  type Case = [name: string, content: string | Uint8Array, message: RegExp, flags?: ReadOptions, lastRow?: number[]];
  const cases: Case[] = [
    [
      "1,234",
      'a,b\n"4,321",5\n',
      /row 2, column "a": "4,321" is ambiguous.*--thousands comma/s,
      { thousands: "comma" },
      [4321, 5],
    ],
    ["1,234 among semicolons", "a;b\n4,321;5\n", /ambiguous.*--decimal comma/s, { decimal: "comma" }, [4.321, 5]],
    ["1.234 among semicolons", "a;b\n4.321;5\n", /ambiguous.*--thousands point/s, { thousands: "point" }, [4321, 5]],
    ["1.234 among whole numbers", "a\tb\n987\t1.000\n4.321\t2.000\n", /ambiguous/, { decimal: "point" }, [4.321, 2]],
    ["1.234 late in a file", `a;b\n${many("1;2")}4.321;5\n`, /row 70002.*ambiguous/, { decimal: "comma" }, [4321, 5]],
    ["1,234 late in a file", `a,b\n${many("1,2")}"4,321",5\n`, /row 70002.*ambiguous/, { decimal: "point" }, [4321, 5]],
    ["both decimal marks", `a;b\n${many("1,5;2")}43.21;5\n`, /row 70002.*"43.21" has a decimal point/],
    ["unquoted thousands", "who,pay,age\nAda,4,321,31\nBo,5,100,45\n", /row 2: the row has 4 cells/],
    [
      "a short row",
      "a,b,c\n1,2,3\n4321,5\n",
      /row 3.*2 cells.*--ragged-rows pad/s,
      { raggedRows: "pad" },
      [4321, 5, Number.NaN],
    ],
    [
      "a duplicate name",
      "a,b,a\n1,2,3\n",
      /row 1, column 3.*"a".*--rename-duplicates/s,
      { renameDuplicates: true },
      [1, 2, 3],
    ],
    ["no names", "4321,2.5\n3,4\n", /row 1.*--no-header/s, { noHeader: true, lastRow: 1 }, [4321, 2.5]],
    ["no names, and a text column", "Ada,4321,2\nBo,3,4\n", /--no-header/, { noHeader: true }, [3, 4]],
    ["numbers for names", "4321,4322\n3,4\n", /--header-row 1/, { headerRow: 1 }, [3, 4]],
    ["a total", "who,a\nAda,1\nBo,2\nTotal,4321\n", /row 4.*total.*--last-row/s, { lastRow: 3 }, [2]],
    [
      "text among numbers",
      "a,b\n1,2\n<4321,3\n",
      /row 3, column "a": "<4321" is not a number/,
      { missingValues: ["<4321"] },
      [Number.NaN, 3],
    ],
    ["numbers below text", "a,b,c\n1,x4321,2\n2,7,3\n", /row 2, column "b": "x4321" is not a number, and row 3/],
    ["infinity", "a,b\n-Inf,2\n", /"-Inf" is infinite/],
    ["an overflow", "a,b\n1e4321,2\n", /is infinite/],
    ["a percentage among plain numbers", "a,b\n0.5,1\n4321%,2\n", /"4321%" is a percentage/],
    ["a column without a name", "a,,c\n1,4321,3\n", /row 2, column 2.*no name/],
    ["a first measurement without a name", ",b\n0.4321,3\n", /row 2, column 1.*no name/],
    ["an open quote", 'a,b\n1,2\n"4321,3\n4,5\n', /row 3: a quote is opened and never closed/],
    [
      "Cyrillic",
      iconv.encode("вес,рост\n1,2\n", "cp1251"),
      /row 1, column 1.*--encoding/s,
      { encoding: "cp1251" },
      [1, 2],
    ],
    ["Polish", iconv.encode("długość,b\n1,2\n", "cp1250"), /--encoding/, { encoding: "cp1250" }, [1, 2]],
    ["an old Mac", iconv.encode("Größe,b\n1,2\n", "macintosh"), /--encoding/, { encoding: "macintosh" }, [1, 2]],
    ["a cut gzip", gzipSync(many("4321,2")).subarray(0, 200), /cannot be read.*unexpected end/],
    ["an empty file", "", /there are no rows/],
    ["an old workbook", Buffer.from("d0cf11e0a1b11ae1", "hex"), /\.xls/],
    ["a cut workbook", "PK\x03\x04 4321", /not a workbook/],
    ["a cut Parquet file", "PAR1\x15 4321", /Parquet file cannot be read/],
    ["other binary data", Buffer.alloc(100, 1), /not text/],
  ];
  test.each(cases)("%s", async (_, content, message, flags = undefined, lastRow = undefined) => {
    const path = saved(content);
    const fault = await faultOf(read(path));
    expect(fault.message).toMatch(message);
    expect(fault.message).toMatch(/^labs\.csv/);
    expect(fault.shareable).not.toMatch(/labs|4.?3.?21|Ada|kg/);
    if (flags) expect((await read(path, flags)).rows.at(-1)).toEqual(lastRow);
  });

  test("a decimal comma late in a file settles the early cells", async () => {
    const { rows } = await read(saved(`a;b\n${many("1.234;2")}0,5;5\n`));
    expect([rows[0][0], rows.at(-1)?.[0]]).toEqual([1234, 0.5]);
  });

  test("a category called average is no total", async () => {
    expect((await read(saved("grade,a\naverage,1\ngood,2\naverage,3\n"))).rows).toHaveLength(3);
  });

  test("three fixed decimals between tabs are decimals", async () => {
    expect((await read(saved("a\tb\n1.234\t5.000\n"))).rows).toEqual([[1.234, 5]]);
  });

  test("an unknown code page matters only where its text is used", async () => {
    const path = saved(iconv.encode("ward,x\nМосква,1\n", "cp1251"));
    expect((await read(path)).rows).toEqual([[1]]);
    expect((await faultOf(read(path, {}, ["ward"]))).message).toMatch(/row 2, column "ward".*--encoding/s);
    expect((await read(path, { encoding: "windows-1251" }, ["ward"])).labels).toEqual(["Москва"]);
  });
});

test("missing cells, in their usual spellings and as a stated code", async () => {
  const gaps = ["", "NA", "n/a", "NaN", "NULL", "None", "#N/A", "#DIV/0!", ".", "-", "?", "\\N", "-999", "-999.0"];
  const { rows } = await read(saved(`a,b\n${gaps.map((gap) => `${gap},1\n`).join("")}5,1`), {
    missingValues: ["-999"],
  });
  expect(rows.map(([a]) => a)).toEqual([...gaps.map(() => Number.NaN), 5]);
});

test("any table survives being written in any dialect", async () => {
  const cell = fc.oneof(
    fc.double({ noDefaultInfinity: true }).map((value) => value + 0),
    fc.integer({ min: -1e7, max: 1e7 }).map((value) => value / 1000),
  );
  const word = fc.string({ unit: fc.constantFrom(...'xyö ,;"|\t'), maxLength: 5 }).map((text) => `w${text}w`);
  const table = fc.uniqueArray(word, { minLength: 3, maxLength: 6 }).chain((names) => {
    const row = fc.tuple(word, fc.array(cell, { minLength: names.length - 1, maxLength: names.length - 1 }));
    return fc.record({ names: fc.constant(names), rows: fc.array(row, { maxLength: 8 }) });
  });
  const dialect = fc.record({
    delimiter: fc.constantFrom(",", ";", "\t", "|"),
    newline: fc.constantFrom("\n", "\r\n", "\r"),
    decimal: fc.constantFrom(".", ","),
    encoding: fc.constantFrom("utf8", "utf16le", "utf16be", "windows-1252"),
    quotes: fc.boolean(),
    addBOM: fc.boolean(),
    zipped: fc.boolean(),
    title: fc.boolean(),
  });
  const roundTrip = fc.asyncProperty(table, dialect, async ({ names, rows: drawn }, how) => {
    // The first row shows the decimal mark.
    const rows = [["first", names.slice(1).map(() => 0.5)] as const, ...drawn];
    const written = (value: number) => (Number.isNaN(value) ? "NA" : String(value).replace(".", how.decimal));
    const cells = [names, ...rows.map(([label, values]) => [label, ...values.map(written)])];
    const text = Papa.unparse(how.title ? [["A title"], ...cells] : cells, how);
    const bytes = iconv.encode(text, how.encoding, how);
    expect(await read(saved(how.zipped ? gzipSync(bytes) : bytes), {}, [names[0]])).toEqual({
      names: names.slice(1),
      rows: rows.map(([, values]) => values),
      labels: rows.map(([label]) => label),
    });
  });
  await fc.assert(roundTrip, { seed: 6, numRuns: 300 });
});
