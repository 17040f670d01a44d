import { createHash } from "node:crypto";
import type { Deal, RowTable } from "@fedspca/core";
import { range, seededRandom } from "@fedspca/numerics";

export const FOLDS = 5;

/** Of every cell, read or not. With a fixed key, a few added rows would fall into different folds, and each would show. */
async function tableKey(table: RowTable): Promise<string> {
  const columns = await table.columns();
  const named = (numeric: boolean): string[] =>
    columns.filter(({ kind }) => (kind === "number") === numeric).map(({ name }) => name);
  const [numbers, text] = [createHash("sha256"), createHash("sha256")];
  for await (const { values, raw = values, labels } of table.blocks({
    numbers: [],
    loose: named(true),
    labels: named(false),
  })) {
    numbers.update(raw.data);
    if (labels.length === 0) continue;
    text.update(
      range(values.rows)
        .map((row) => JSON.stringify(labels.map((cells) => cells[row])))
        .join(""),
    );
  }
  return numbers.update(text.digest()).digest("hex");
}

/**
 * Each five rows of the table go to the five folds, in an order that follows from its key. A row that the job drops
 * keeps its place, so that no setting moves any other.
 */
export async function dealRows(table: RowTable, usedRows: number, droppedRows: readonly number[]): Promise<Deal> {
  const key = await tableKey(table);
  const { uniform } = seededRandom(Number.parseInt(key.slice(0, 8), 16) | 0);
  const folds = new Uint8Array(usedRows);
  const dropped = range(FOLDS).map((): number[] => []);
  let unused: number[] = [];
  for (let row = 0, skipped = 0; row < usedRows + droppedRows.length; row++) {
    if (unused.length === 0) unused = range(FOLDS);
    const [fold] = unused.splice(Math.floor(uniform() * unused.length), 1);
    if (droppedRows[skipped] === row) dropped[fold].push(droppedRows[skipped++]);
    else folds[row - skipped] = fold;
  }
  return { key, folds, dropped };
}
