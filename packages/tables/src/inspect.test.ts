import { expect, test } from "vitest";
import { projectFile } from "../../../test/support/data.ts";
import { type DataInput, formatInspection, inspect } from "./index.ts";
import { open, saved } from "./testing/read.ts";

const inspected = async (input: DataInput) => inspect(await open(input));

test("counts gaps, and reports every faulty column and row in one pass", async () => {
  const found = await inspected(saved("Title\n;a;b;c;d\n1;1,5;x;;2\n2;NA;7;;<5\n3;4\n4;-2;y;;<5\n"));
  expect(Object.fromEntries(found.facts)).toMatchObject({ delimiter: "semicolon", "decimal mark": "comma" });
  expect(found.rows).toBe(3);
  expect(found.columns).toMatchObject([
    { kind: "index" },
    { name: "a", kind: "number", gaps: 1, faults: 0, range: [-2, 1.5] },
    { name: "b", kind: "text", faults: 1 },
    { name: "c", kind: "empty", gaps: 3 },
    { name: "d", kind: "number", gaps: 0, faults: 2 },
  ]);
  expect(found.faults.map((fault) => fault.split(":")[0])).toEqual([
    'labs.csv, row 4, column "d"',
    'labs.csv, row 3, column "b"',
    "labs.csv, row 5",
  ]);
});

test("a column's kind may come from the last row", async () => {
  const { columns } = await inspected(saved(`a,b\n${"1,\n".repeat(100_000)}1,x\n`));
  expect(columns[1].kind).toBe("text");
});

test("ids are told from measurements", async () => {
  const records = Array.from({ length: 30 }, (_, row) => ({
    PatientID: 5000 + ((row * 37) % 11),
    "subject no": 9 * row,
    counter: row + 101,
    key: (row * 37) % 101,
    platelets: 150_000 + 1013 * row,
    lipid: row % 7,
    year: 1990 + row,
    NO: row % 5,
    index: row + 0.5,
  }));
  const ids = async (input: DataInput) =>
    (await inspected(input)).columns.filter((c) => c.looksLikeId).map((c) => c.name);
  expect(await ids(records)).toEqual(["PatientID", "subject no", "counter", "key", "year"]);
  expect(await ids(projectFile("examples/data/wdbc.csv"))).toEqual([]);
});

test("a wide table prints on a screen, with its odd columns, and a name cannot steer the terminal", async () => {
  const columns = Array.from({ length: 50_000 }, (_, column) => (column === 40_000 ? "\x1b[2Jodd" : `gene${column}`));
  const row = columns.map((_, column) => (column === 40_000 ? "" : 0.5));
  const text = formatInspection(await inspected(saved([columns, row, row].join("\n"))));
  expect(text.split("\n").length).toBeLessThan(30);
  expect(text).toContain("\\u001b[2Jodd");
  expect(text).not.toContain("\x1b");
});
