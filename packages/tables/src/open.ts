import type { Table } from "@fedspca/core";
import { Matrix } from "@fedspca/numerics";
import type { Grid } from "./grid/grid.ts";
import { gridTable, type OpenTable } from "./grid/table.ts";
import type { ReadOptions } from "./options.ts";
import { type DataFile, fileVersion, openFile } from "./sources/file.ts";
import { formatOf } from "./sources/formats.ts";
import { readJson } from "./sources/json.ts";
import { memoryGrid } from "./sources/memory.ts";
import type { Packed } from "./sources/pack.ts";
import type { DataSpec } from "./spec.ts";
import { summaryTable } from "./summary/checked.ts";
import { summaryFromTable } from "./summary/from-table.ts";
import { refuseUnannouncedMatrix } from "./summary/unannounced.ts";
import { textGrid } from "./text/text-grid.ts";

type Version = Table["version"];

/** Works out how the data is laid out. The libraries for workbooks, Parquet and databases load only when needed. */
export async function openTable(spec: DataSpec): Promise<OpenTable> {
  const { options } = spec;
  if (spec.kind === "postgres") {
    const { postgresGrid } = await import("./sources/postgres.ts");
    return fromGrid(await postgresGrid(spec.url, options.query), options, async () => undefined);
  }
  if (spec.kind !== "file") return fromPacked(spec, "the data", options, async () => "memory");

  const file = await openFile(spec.path);
  const version: Version = () => fileVersion(file.path);
  const format = formatOf(file);
  if (format === "json") return fromPacked(await readJson(file), file.name, options, version);
  const table = await fromGrid(await fileGrid(file, format, options), options, version);
  if (table.kind === "rows" && options.firstRow === undefined) await refuseUnannouncedMatrix(table);
  return table;
}

async function fileGrid(file: DataFile, format: "text" | "workbook" | "parquet", options: ReadOptions): Promise<Grid> {
  if (format === "workbook") return (await import("./sources/workbook.ts")).workbookGrid(file, options.sheet);
  if (format === "parquet") return (await import("./sources/parquet.ts")).parquetGrid(file);
  return textGrid(file, options);
}

async function fromPacked(data: Packed, name: string, options: ReadOptions, version: Version): Promise<OpenTable> {
  if (data.kind === "rows") return fromGrid(memoryGrid(data, name), options, version);
  const { columns, rows, mean } = data;
  const covariance = new Matrix(columns.length, columns.length, data.covariance);
  return summaryTable(name, { columns, rows, mean, covariance }, [], version);
}

async function fromGrid(grid: Grid, options: ReadOptions, version: Version): Promise<OpenTable> {
  const table = await gridTable(grid, options, version);
  if (options.matrixRows === undefined) return table;
  return summaryTable(table.name, await summaryFromTable(table, options.matrixRows), table.facts, version);
}
