import type { RowBlock, RowRequest } from "@fedspca/core";
import { Matrix, range } from "@fedspca/numerics";
import { type Column, columnNamed, hashOf, isNumeric, labelOf, orElse } from "./cells.ts";
import { type Database, tableChanged } from "./database.ts";

/**
 * The requested columns, in the database's units. A job may read its rows several times, and shards answer in any
 * order, so the rows are sorted by a hash of all their cells.
 */
export async function* streamed(
  database: Database,
  columns: readonly Column[],
  rows: number,
  { numbers, loose = [], labels = [] }: RowRequest,
): AsyncIterable<RowBlock> {
  const { sql } = database;
  const [asNumbers, asLabels] = [[...numbers, ...loose], labels].map((names) =>
    names.map((name) => columnNamed(columns, name)),
  );
  const sent = [...new Set([...asNumbers, ...asLabels])];
  const [doubles, texts] = [
    sent.filter(isNumeric),
    sent.filter((column) => !isNumeric(column) && asLabels.includes(column)),
  ];
  const placeOf = (column: Column): number => [...doubles, ...texts].indexOf(column);
  const [numberPlaces, labelPlaces] = [asNumbers.map(placeOf), asLabels.map(placeOf)];
  let count = 0;
  for await (const batch of database.rows(
    doubles.map(({ cell }) => orElse(sql, cell, Number.NaN)),
    texts.map(({ stored }) => stored.text),
    hashOf(sql, columns, 53),
  )) {
    if (batch.length === 0) continue;
    yield {
      values: Matrix.from(batch.length, numberPlaces.length, (row, column) => {
        const cell = batch[row][numberPlaces[column]];
        return typeof cell === "number" && Number.isFinite(cell) ? cell : Number.NaN;
      }),
      labels: labelPlaces.map((place, at) => batch.map((cells) => labelOf(asLabels[at], cells[place]).trim())),
      rowNumbers: range(batch.length).map((row) => count + row + 1),
    };
    count += batch.length;
  }
  if (count !== rows) throw tableChanged();
}
