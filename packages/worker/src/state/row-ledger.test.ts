import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Matrix, range, seededRandom } from "@fedspca/numerics";
import { expect, onTestFinished, test } from "vitest";
import { hashRows } from "./row-hashes.ts";
import { RowLedger, type RowSet } from "./row-ledger.ts";

function ledgerWith(released: Matrix, variables = ["a", "b"], unused: string[] = []) {
  const state = mkdtempSync(join(tmpdir(), "ledger-"));
  onTestFinished(() => rmSync(state, { recursive: true }));
  const setOf = (ledger: RowLedger, rows: Matrix, variables: string[], unused: string[]) => {
    const sets: RowSet[] = [];
    const selection = { variables, unused, covariates: [], extras: [], leftOut: [], excluded: [], likelyIds: [] };
    const witness = ledger.witness(selection, ({ set }) => sets.push(set));
    witness.add({ values: rows, labels: [] }, range(rows.rows));
    witness.finish();
    return sets[0];
  };
  const first = new RowLedger(state);
  first.release(setOf(first, released, variables, unused));
  const restarted = new RowLedger(state);
  restarted.tidy();
  return (rows: Matrix, names = variables, others = unused) =>
    restarted.isTooNear(setOf(restarted, rows, names, others), 3);
}

const changed = (rows: Matrix, count: number) =>
  rows.map((value, row, column) => (row < count && column === 0 ? value + 1 : value));

test("one or two changed rows are too near, none or three are not, also beyond one sorted run", () => {
  const rows = seededRandom(1).normalMatrix(140_000, 2);
  const isTooNear = ledgerWith(rows);
  expect([0, 1, 2, 3].map((count) => isTooNear(changed(rows, count)))).toEqual([false, true, true, false]);
  expect([1, 3].map((count) => isTooNear(rows.rowRange(count, rows.rows)))).toEqual([true, false]);
});

test("order does not count, and a repeated row does", () => {
  const rows = seededRandom(2).normalMatrix(50, 2);
  const isTooNear = ledgerWith(rows);
  expect(isTooNear(rows.selectRows(range(50).reverse()).selectColumns([1, 0]), ["B", "a"])).toBe(false);
  expect(isTooNear(rows.selectRows([...range(50), 7]))).toBe(true);
});

test("neither another choice of columns nor a renumbered id hides a changed row", () => {
  const numbered = (rows: Matrix) => rows.beside(Matrix.from(rows.rows, 1, (row) => row));
  const rows = seededRandom(3).normalMatrix(50, 2);
  const isTooNear = ledgerWith(numbered(rows), ["a", "b"], ["id"]);
  expect(isTooNear(numbered(changed(rows, 1)), ["a"], ["b", "id"])).toBe(true);
  expect(isTooNear(numbered(rows), ["a"], ["b", "id"])).toBe(false);
  expect(isTooNear(numbered(rows.rowRange(1, 50)))).toBe(true);
});

test("rows of small whole numbers get distinct hashes", () => {
  const rows = Matrix.from(100_000, 5, (row, column) => Math.floor(row / 10 ** column) % 10);
  const keys = Int32Array.from(range(10), (index) => 0x9e3779b9 * (index + 1));
  expect(new Set(hashRows(rows, range(rows.rows), keys, 5).whole).size).toBe(rows.rows);
});
