import { closeSync, openSync, writeSync } from "node:fs";
import type { Matrix } from "@fedspca/numerics";
import { plantedLoadings, plantedRows } from "../../test/support/data.ts";
import { defaultNames } from "../../test/support/in-process.ts";

const EIGENVALUES = [9, 8, 7, 6, 5];

/** Rows with five planted components of ten columns each, to six decimals, as instruments give them. */
export function plantedTable(rows: number, columns: number, seed = 1, strength = 1): Matrix {
  const eigenvalues = EIGENVALUES.map((value) => strength * value);
  return plantedRows(rows, plantedLoadings(columns, 5), eigenvalues, seed).map(
    (value) => Math.round(1e6 * value) / 1e6,
  );
}

/** Writes `copies` of the rows under one header. */
export function writeCsv(path: string, rows: Matrix, copies = 1): string {
  const file = openSync(path, "w");
  const body = Buffer.concat(rows.toArrays().map((row) => Buffer.from(`${row.join(",")}\n`)));
  writeSync(file, `${defaultNames(rows.columns).join(",")}\n`);
  for (let copy = 0; copy < copies; copy++) writeSync(file, body);
  closeSync(file);
  return path;
}
