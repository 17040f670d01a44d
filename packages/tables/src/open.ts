import type { Summary, Table } from "@fedspca/core";
import { Matrix } from "@fedspca/numerics";
import type { Dictionary } from "./dictionary/translate.ts";
import type { Grid } from "./grid/grid.ts";
import { gridTable, type OpenTable } from "./grid/table.ts";
import type { ReadOptions } from "./options.ts";
import { arranged } from "./reshape/arrange.ts";
import { fileVersion, isFolder, openFile } from "./sources/file.ts";
import { folderGrid, folderVersion } from "./sources/folder.ts";
import { contentOf } from "./sources/formats.ts";
import { memoryGrid } from "./sources/memory.ts";
import type { Packed } from "./sources/pack.ts";
import type { DataSpec } from "./spec.ts";
import { summaryTable } from "./summary/checked.ts";
import { summaryFromTable } from "./summary/from-table.ts";
import { refuseUnannouncedMatrix } from "./summary/unannounced.ts";

/** What any source needs to become a table. */
interface Opening {
  readonly options: ReadOptions;
  readonly version: Table["version"];
  readonly dictionary?: Dictionary;
}

/** Works out how the data is laid out. The libraries for workbooks, Parquet and databases load only when needed. */
export async function openTable(spec: DataSpec): Promise<OpenTable> {
  const { options } = spec;
  if (spec.kind === "engine") {
    const { engineTable } = await import("./engine/table.ts");
    return engineTable(spec, (await openingOf(options, async () => undefined)).dictionary);
  }
  if (spec.kind === "postgres") {
    const { postgresGrid } = await import("./sources/postgres.ts");
    const opening = await openingOf(options, async () => undefined);
    return fromGrid(await postgresGrid(spec.url, options.query), opening);
  }
  if (spec.kind !== "file") return fromPacked(spec, "the data", await openingOf(options, async () => "memory"));

  const { path } = spec;
  if (await isFolder(path)) {
    return fromFile(await folderGrid(path, options), await openingOf(options, () => folderVersion(path)));
  }
  const file = await openFile(path);
  const opening = await openingOf(options, () => fileVersion(path));
  const content = await contentOf(file, options);
  return "kind" in content ? fromPacked(content, file.name, opening) : fromFile(content, opening);
}

/** A change to the dictionary is a change to the data. */
async function openingOf(options: ReadOptions, ofData: Table["version"]): Promise<Opening> {
  const path = options.dictionary;
  if (path === undefined) return { options, version: ofData };
  const version = async (): Promise<string | undefined> => {
    const parts = [await ofData(), await fileVersion(path)];
    return parts.includes(undefined) ? undefined : parts.join(" ");
  };
  return { options, version, dictionary: await (await import("./dictionary/read.ts")).readDictionary(path) };
}

async function fromFile(grid: Grid, opening: Opening): Promise<OpenTable> {
  const table = await fromGrid(grid, opening);
  if (table.kind === "rows" && opening.options.firstRow === undefined) await refuseUnannouncedMatrix(table);
  return table;
}

async function fromPacked(data: Packed, name: string, opening: Opening): Promise<OpenTable> {
  if (data.kind === "rows") return fromGrid(memoryGrid(data, name), opening);
  const { columns, rows, mean } = data;
  const summary: Summary = {
    columns,
    rows,
    mean,
    covariance: new Matrix(columns.length, columns.length, data.covariance),
  };
  return summaryTable({ name, facts: [], version: opening.version }, summary, opening.dictionary);
}

async function fromGrid(grid: Grid, { options, version, dictionary }: Opening): Promise<OpenTable> {
  const laidOut = await arranged(grid, options);
  if (options.matrixRows === undefined) return gridTable(laidOut, version, dictionary);
  // A matrix's rows are labelled with the file's names, so the dictionary comes last.
  const table = await gridTable(laidOut, version);
  return summaryTable(table, await summaryFromTable(table, options.matrixRows), dictionary);
}
