import { createHash } from "node:crypto";
import { readdir, stat } from "node:fs/promises";
import { basename, extname, join, sep } from "node:path";
import { counted, naturalOrder, quoted, quotedList } from "@fedspca/core";
import { libraryFault, plain, readFault } from "../faults.ts";
import type { Grid, Row } from "../grid/grid.ts";
import { cellsOfRow } from "../grid/sample.ts";
import { noticeAt } from "../notices.ts";
import type { ReadOptions } from "../options.ts";
import { fileVersion, openFile } from "./file.ts";
import { contentOf } from "./formats.ts";

interface FolderPart {
  /** Within the folder. */
  readonly path: string;
  /** The names that its format stores, or else its first row. */
  readonly names: readonly string[];
  /** From folders such as `site=graz`, which stand for a column. */
  readonly keys: ReadonlyMap<string, string>;
}

const PART_NAME = /^(part|data|chunk|batch)[-_.]?\d|^\d+_\d|^[\da-f-]{32}/i;
const NO_PART = /^([._]|readme)/i;
const HIVE_NULL = "__HIVE_DEFAULT_PARTITION__";

/** The paths of the parts within the folder, in natural order. Markers, checksums and empty files are none. */
async function partPaths(folder: string): Promise<string[]> {
  const refuse = (kind: string, wayOut: string): never => {
    throw readFault({ table: plain(folder) }, { kind, wayOut });
  };
  const paths: string[] = [];
  const visit = async (within: string): Promise<void> => {
    for (const name of await readdir(join(folder, within))) {
      if (name === "_temporary") refuse("the folder is still being written", "Wait for the job that writes it.");
      if (name === "_delta_log") refuse("the folder is a Delta table, which keeps old parts", "Export it as Parquet.");
      if (NO_PART.test(name)) continue;
      const path = join(within, name);
      const stats = await stat(join(folder, path));
      if (!stats.isDirectory()) paths.push(...(stats.size > 0 ? [path] : []));
      else if (name.includes("=")) await visit(path);
      else refuse("this is a folder of folders, and not of parts", "Give a file, or the folder that holds the parts.");
    }
  };
  await visit("").catch((error: unknown) => {
    throw libraryFault(plain(folder), error, "the folder cannot be read", "Check its permissions.");
  });
  if (paths.length === 0) refuse("this is a folder with no data in it", "Give a file, or a folder of parts.");
  if (new Set(paths.map((path) => extname(path))).size > 1) {
    refuse("this is a folder of files of several kinds", "Give one file, or a folder that holds only a table's parts.");
  }
  return paths.sort(naturalOrder);
}

export async function folderVersion(folder: string): Promise<string | undefined> {
  const paths = await partPaths(folder).catch(() => undefined);
  const versions = await Promise.all((paths ?? []).map(async (path) => [path, await fileVersion(join(folder, path))]));
  return paths && createHash("sha256").update(JSON.stringify(versions)).digest("hex");
}

/** The parts in a folder as one table, whose rows are numbered through. One part is open at a time. */
export async function folderGrid(folder: string, options: ReadOptions): Promise<Grid> {
  const table = plain(basename(folder));
  const open = async (path: string): Promise<Grid> => {
    const file = await openFile(join(folder, path), `${table}/${plain(path)}`);
    const content = await contentOf(file, options);
    if (!("kind" in content)) return content;
    throw readFault({ table: file.name }, { kind: "a part is plain JSON", wayOut: "Write the parts as JSON Lines." });
  };
  const paths = await partPaths(folder);
  const first = await open(paths[0]);
  const parts: FolderPart[] = [];
  for (const path of paths) {
    const grid = parts.length === 0 ? first : await open(path);
    parts.push({ path, names: grid.names ?? (await cellsOfRow(grid, 1)), keys: keysOf(path) });
  }
  const sameNames = ({ names }: FolderPart): boolean => JSON.stringify(names) === JSON.stringify(parts[0].names);
  const other = parts.find((part) => !sameNames(part));
  if (other && !first.names && !options.noHeader) {
    const kind = "the parts do not begin with the same row of names";
    const detail = `${quoted(other.path)} does not begin with the same row as ${quoted(paths[0])}`;
    throw readFault({ table }, { kind, detail, wayOut: "Give them the same names, or --no-header if they have none." });
  }
  const names = other && first.names ? [...new Set(parts.flatMap((part) => part.names))] : parts[0].names;
  const keys = [...new Set(parts.flatMap((part) => [...part.keys.keys()]))].filter((key) => !names.includes(key));
  const hasHeader = !first.names && !options.noHeader;

  return {
    ...first,
    name: table,
    facts: [...first.facts, ["parts", parts.length.toLocaleString("en-US")]],
    names: first.names && [...keys, ...names],
    labels: new Set([...keys.keys(), ...[...(first.labels ?? [])].map((position) => position + keys.length)]),
    notices: [...(first.notices ?? []), ...unlikeParts(table, paths)],
    async *rows(decimal) {
      let number = 0;
      for (const part of parts) {
        const isFirst = part === parts[0];
        const order = other && first.names ? names.map((name) => part.names.indexOf(name)) : undefined;
        const before = number;
        const cells = keys.map((key) => part.keys.get(key) ?? "");
        const placed = function* (rows: Iterable<Row>): Iterable<Row> {
          for (const row of rows) {
            if (!first.names && row.length === 1 && row.text(0) === "") continue;
            const isNames = hasHeader && number === before;
            number = before + row.number;
            if (isFirst || !isNames) yield rearranged(row, number, isNames ? keys : cells, order);
          }
        };
        for await (const rows of (isFirst ? first : await open(part.path)).rows(decimal)) yield placed(rows);
      }
    },
  };
}

function keysOf(path: string): Map<string, string> {
  const pairs = path.split(sep).slice(0, -1);
  const unescaped = (text: string): string =>
    text.replace(/%([0-7][\dA-F])/g, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)));
  return new Map(
    pairs.map((pair) => {
      const [key, value] = pair.split(/=(.*)/s).map(unescaped);
      return [key, value === HIVE_NULL ? "" : value];
    }),
  );
}

/** The row under another number, after some cells of text, and perhaps with its cells in another order. */
function rearranged(row: Row, number: number, leading: readonly string[], order?: readonly number[]): Row {
  const { bareCommas } = row;
  if (leading.length === 0 && !order) {
    return { number, length: row.length, values: row.values, bareCommas, text: (column) => row.text(column) };
  }
  const values = new Float64Array(leading.length + (order ?? row).length).fill(Number.NaN);
  const from = (column: number): number => (order ? (order[column - leading.length] ?? -1) : column - leading.length);
  for (let column = leading.length; column < values.length; column++) values[column] = row.values[from(column)];
  const text = (column: number): string => leading[column] ?? (from(column) < 0 ? "" : row.text(from(column)));
  return { number, length: values.length, values, bareCommas, text };
}

/** Files such as graz.csv and linz.csv are more likely to be sites. */
function unlikeParts(table: string, paths: readonly string[]): NonNullable<Grid["notices"]> {
  if (paths.length === 1 || paths.every((path) => PART_NAME.test(basename(path)))) return [];
  const kind = "the files in the folder are read as parts of one table";
  const detail = `${counted(paths.length, "file")} are read as parts of one table: ${quotedList(paths)}`;
  return [noticeAt({ table }, { level: "warning", kind, detail, wayOut: "If each is a site, name them one by one." })];
}
