import { appendFileSync } from "node:fs";
import { expect, test } from "vitest";
import { type DataInput, partOf, type ReadOptions } from "../index.ts";
import { faultOf, open, read, readWithNotices, saved } from "../testing/read.ts";

const yaml = (text: string) => saved(text, "names.yaml");
const dictionary = yaml("Glukose: { name: glucose, multiply: 18 }\n1.10: { name: 007, multiply: -2, add: 32 }\n");
const CSV = "Glukose,1.10,hb\n5,1,12\n6,3,13\n";
const EXPECTED = {
  names: ["glucose", "007", "hb"],
  rows: [
    [90, 30, 12],
    [108, 26, 13],
  ],
};

test.each<[string, DataInput, ReadOptions?]>([
  ["a file", saved(CSV)],
  ["another spelling", saved(CSV.replace("Glukose", "GLUKOSE"))],
  ["records", [5, 6].map((Glukose, row) => ({ Glukose, "1.10": 1 + 2 * row, hb: 12 + row }))],
  ["a transposed file", saved("test,a,b\nGlukose,5,6\n1.10,1,3\nhb,12,13"), { transpose: true }],
  [
    "a long file",
    saved("i,n,v\na,Glukose,5\na,1.10,1\na,hb,12\nb,Glukose,6\nb,1.10,3\nb,hb,13"),
    { long: ["i", "n", "v"] },
  ],
])("renames and converts %s", async (_, input, options = {}) => {
  expect(await read(input, { ...options, dictionary })).toEqual(EXPECTED);
});

test("the file's names and cells stay at hand, in a part too", async () => {
  const part = partOf(await open(saved(CSV), { dictionary }), { kind: "dealt", index: 1, of: 2 });
  if (part.kind !== "rows") throw new Error("the table is a summary");
  expect((await part.columns()).map(({ fileName }) => fileName)).toEqual(["Glukose", "1.10", undefined]);
  const blocks = [];
  for await (const { values, raw } of part.blocks({ numbers: ["hb"], loose: ["glucose"] })) {
    blocks.push([values.toArrays(), raw?.toArrays()]);
  }
  expect(blocks).toEqual([[[[13, 108]], [[13, 6]]]]);
});

test("codes and limits are in the file's units, and messages use the agreed name", async () => {
  const path = saved("Glukose,hb\n5,1\n<2,2\n-999,3\n6,4\n");
  const { notices } = await readWithNotices(path, { dictionary, censored: "half" });
  expect(notices.find(({ level }) => level === "warning")).toMatchObject({ column: "glucose" });
  const { rows } = await read(path, { dictionary, censored: "half", missingValues: ["-999"] });
  expect(rows.map(([glucose]) => glucose)).toEqual([90, 18, Number.NaN, 108]);
});

test("an entry for no column is a notice, and a column that has the agreed name is left alone", async () => {
  const options = { dictionary: yaml("Glucose: { name: glucose, multiply: 18 }") };
  const { content, told, warnings } = await readWithNotices(saved("glucose,hb\n90,12\n"), options);
  expect([content.rows, warnings]).toEqual([[[90, 12]], []]);
  expect(told).toMatch(/names.yaml has entries that fit no column here: "Glucose"/);
});

test("a summary is converted as its rows would be, and correlations only change sign", async () => {
  const summaryOf = async (input: DataInput, options?: ReadOptions) => {
    const table = await open(input, { ...options, dictionary });
    if (table.kind !== "summary") throw new Error("the table holds rows");
    const { columns, mean = [], covariance } = await table.read();
    return [columns, [...mean], covariance.toArrays().flat()];
  };
  const matrix = saved(",Glukose,1.10\n1.10,1,2\nGlukose,0.5,1\nmean,5.5,2\n");
  expect(await summaryOf(matrix, { matrixRows: 2, headerRow: 1 })).toEqual([
    ["glucose", "007"],
    [99, 28],
    [162, -36, -36, 8],
  ]);
  const covariance = [
    [1, 0.5],
    [0.5, 1],
  ];
  expect((await summaryOf({ covariance, rows: 9, columns: ["Glukose", "1.10"] }))[2]).toEqual([1, -0.5, -0.5, 1]);
});

test("two columns may swap their names", async () => {
  const options = { dictionary: yaml("a: { name: b }\nb: { name: a, add: 1 }") };
  expect(await read(saved("a,b\n1,5\n"), options)).toEqual({ names: ["b", "a"], rows: [[1, 6]] });
});

test("a changed dictionary changes the table's version", async () => {
  const path = yaml("hb: { add: 1 }\n");
  const table = await open(saved(CSV), { dictionary: path });
  const before = await table.version();
  appendFileSync(path, "Glukose: { add: 1 }\n");
  expect(await table.version()).not.toBe(before);
});

test.each([
  ["a: { name: x }\nb: { name: X }", /gives the columns "a", "b" one name/],
  ["a: { name: b }", /gives the columns "a", "b" one name, "b"/],
  ["a: { multiply: 0 }", /key "a.multiply": a multiplier of 0/],
  ["a: { multiply: '18,016' }", /key "a.multiply": expected a number/],
  ["a: { factor: 2 }", /key "a": unknown key "factor"/],
  ["a: x", /key "a".*Write each entry as/s],
  ["a: { name: x }\na: { name: y }", /not YAML: Map keys must be unique/],
  ["who: { multiply: 2 }", /column "who": the dictionary converts it, and it holds text/],
])("%j is refused", async (text, message) => {
  const fault = await faultOf(read(saved("who,a,b\nAda,1,2\n"), { dictionary: yaml(text) }));
  expect(fault.message).toMatch(message);
  expect(fault.shareable).not.toMatch(/names\.yaml|labs/);
});
