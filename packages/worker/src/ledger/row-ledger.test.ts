import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { ColumnInfo } from "@fedspca/core";
import { Matrix, range, seededRandom } from "@fedspca/numerics";
import { expect, onTestFinished, test } from "vitest";
import { hashRows } from "./row-hashes.ts";
import { RowLedger } from "./row-ledger.ts";
import { type Seen, witnessRows } from "./witness.ts";

type Reading = { variables?: string[]; unused?: string[]; fileNames?: string[]; kept?: number[]; converted?: Matrix };

function see(ledger: RowLedger, rows: Matrix, { variables = ["a", "b"], unused = [], ...reading }: Reading) {
  const found: (Seen | undefined)[] = [];
  const none = { covariates: [], extras: [], leftOut: [], empty: [], excluded: [], likelyIds: [] };
  const columns = [...variables, ...unused].map(
    (name, at): ColumnInfo => ({ name, kind: "number", fileName: reading.fileNames?.[at] }),
  );
  const witness = witnessRows({ variables, unused, ...none }, columns, ledger.folder, ({ seen }) => found.push(seen));
  const block = { values: reading.converted ?? rows, raw: rows, labels: [], rowNumbers: [] };
  witness.add(block, reading.kept ?? range(rows.rows));
  witness.finish();
  return found[0] as Seen;
}

function ledgerWith(released: Matrix, reading: Reading = {}) {
  const state = mkdtempSync(join(tmpdir(), "ledger-"));
  onTestFinished(() => rmSync(state, { recursive: true }));
  const first = new RowLedger(state);
  first.release(see(first, released, reading));
  function isTooNear(rows: Matrix, later = reading) {
    const restarted = new RowLedger(state);
    restarted.tidy();
    return restarted.judge(see(restarted, rows, later), 3).tooNear.length > 0;
  }
  return Object.assign(isTooNear, { folder: first.folder });
}

const changed = (rows: Matrix, count: number, at = 0) =>
  rows.map((value, row, column) => (row < count && column === at ? value + 1 : value));

test("one or two changed rows are too near, none or three are not, also beyond one piece of a snapshot", () => {
  const rows = seededRandom(1).normalMatrix(270_000, 2);
  const isTooNear = ledgerWith(rows);
  expect([0, 2, 3].map((count) => isTooNear(changed(rows, count)))).toEqual([false, true, false]);
  expect([1, 3].map((count) => isTooNear(rows.rowRange(count, rows.rows)))).toEqual([true, false]);
});

test("order does not count, and a repeated row does", () => {
  const rows = seededRandom(2).normalMatrix(50, 2);
  const isTooNear = ledgerWith(rows);
  expect(isTooNear(rows.selectRows(range(50).reverse()).selectColumns([1, 0]), { variables: ["B", "a"] })).toBe(false);
  expect(isTooNear(rows.selectRows([...range(50), 7]))).toBe(true);
});

test("only the columns that both jobs read count", () => {
  const numbered = (rows: Matrix) => rows.beside(Matrix.from(rows.rows, 1, (row) => row));
  const rows = seededRandom(3).normalMatrix(50, 2);
  const isTooNear = ledgerWith(numbered(rows), { unused: ["id"] });
  const onlyA = { variables: ["a"], unused: ["b", "id"] };
  expect([0, 1].map((at) => isTooNear(numbered(changed(rows, 1, at)), onlyA))).toEqual([true, false]);
  expect(isTooNear(numbered(changed(rows, 1)), { variables: ["a", "new"], unused: ["id"] })).toBe(true);
  expect(isTooNear(numbered(rows.rowRange(1, 50)))).toBe(true);
  expect(isTooNear(rows.rowRange(1, 50), { variables: ["c", "d"] })).toBe(false);
});

test("a dictionary neither makes rows look new nor hides a change", () => {
  const rows = seededRandom(4).normalMatrix(50, 2);
  const isTooNear = ledgerWith(rows);
  const translated = (table: Matrix) => ({ variables: ["u", "v"], fileNames: ["a", "b"], converted: table.scaled(18) });
  expect([rows, changed(rows, 1)].map((table) => isTooNear(table, translated(table)))).toEqual([false, true]);
  expect(isTooNear(changed(rows, 1), { fileNames: ["renamed", "too"] })).toBe(true);
});

test("with only a 0/1 column, one changed flag is seen, and other rows of one table are not taken for alike", () => {
  const rows = Matrix.from(60, 2, (row, column) => (column === 0 ? row % 2 : row));
  const flag = { variables: ["a"], unused: ["b"] };
  const isTooNear = ledgerWith(rows, { ...flag, kept: range(41) });
  expect(isTooNear(changed(rows, 1), { ...flag, kept: range(41) })).toBe(true);
  expect(isTooNear(rows, { ...flag, kept: range(60).slice(19) })).toBe(false);
});

test.each<[string, string, (path: string) => void]>([
  ["a missing snapshot", ".cells", rmSync],
  ["an altered snapshot", ".cells", (path) => writeFileSync(path, readFileSync(path).reverse())],
  ["a missing index", "sets.json", rmSync],
  [
    "an altered index",
    "sets.json",
    (path) => writeFileSync(path, readFileSync(path, "utf8").replace('"count":50', '"count":90')),
  ],
])("%s refuses", (_, ending, damage) => {
  const rows = seededRandom(5).normalMatrix(50, 2);
  const isTooNear = ledgerWith(rows);
  for (const file of readdirSync(isTooNear.folder)) if (file.endsWith(ending)) damage(join(isTooNear.folder, file));
  expect(() => isTooNear(changed(rows, 1))).toThrow(/is damaged/);
});

test("entries of release 0.1.0 are compared on whole rows, also beyond one sorted run", () => {
  const rows = seededRandom(6).normalMatrix(140_000, 2);
  const isTooNear = ledgerWith(rows, { variables: ["a"], unused: ["b"] });
  const onB = (count: number) =>
    isTooNear(changed(rows, count, 1).selectColumns([1, 0]), { variables: ["b"], unused: ["a"] });
  expect(onB(1)).toBe(false);
  for (const file of readdirSync(isTooNear.folder)) if (/cells$|^sets/.test(file)) rmSync(join(isTooNear.folder, file));
  expect([1, 3].map(onB)).toEqual([true, false]);
});

test("rows of small whole numbers get distinct hashes", () => {
  const rows = Matrix.from(100_000, 5, (row, column) => Math.floor(row / 10 ** column) % 10);
  const keys = Int32Array.from(range(10), (index) => 0x9e3779b9 * (index + 1));
  expect(new Set(hashRows(rows, range(rows.rows), keys, 5).whole).size).toBe(rows.rows);
});
