import { posix } from "node:path";
import { quotedList } from "@fedspca/core";
import { plain, readFault } from "../faults.ts";
import type { Grid } from "../grid/grid.ts";
import type { ReadOptions } from "../options.ts";
import { textGrid } from "../text/text-grid.ts";
import { type DataFile, dataFile } from "./file.ts";
import { readJson } from "./json.ts";
import { holdsJsonLines, jsonLinesGrid } from "./json-lines.ts";
import type { Packed } from "./pack.ts";
import { statisticsFormat, statisticsGrid } from "./readstat.ts";
import { type Member, requireUnpackable, zipMembers } from "./zip.ts";

/** Known by their first bytes, so that the message can say what the file is. */
const UNREAD: readonly (readonly [RegExp, string])[] = [
  [/^PK.{28}mimetypeapplication\/vnd\.oasis/s, "an OpenDocument file"],
  [/^(BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf)/, "compressed, and not with gzip or zip"],
  [/^(RD[XA]\d\n|X\n\0\0\0)/, "an R data file"],
  [/^SQLite format 3/, "an SQLite database"],
  [/^%PDF-/, "a PDF document"],
  [/^(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)\b/i, "an HTML or XML page"],
];
/** In hexadecimal: the container of Excel 97 to 2003, and the bare records of the versions before. */
const OLD_WORKBOOK = /^(d0cf11e0a1b1|090[0248](0[468]|10)00)/;
const HIDDEN = /(^|\/)(\.[^./]|__MACOSX\/|_SUCCESS$|thumbs\.db$)/i;
const DOCUMENT = /(^|\/)(_|readme|licen[cs]e|citation)[^/]*$|\.(md|pdf|docx?|html?|png|jpe?g|names)$/i;
const MOST_ZIPPED_MEGABYTES = 1000;

/** A file's cells. The format is told by content, since extensions lie: many a lab system's ".xls" is text. */
export async function contentOf(file: DataFile, options: ReadOptions): Promise<Grid | Packed> {
  const start = file.head.toString("latin1", 0, 100);
  const unread = UNREAD.find(([pattern]) => pattern.test(start))?.[1];
  if (unread) {
    const wayOut = "Save it as CSV (gzipped, if you like), as .xlsx or as Parquet.";
    throw readFault({ table: file.name }, { kind: `the file is ${unread}, which is not read`, wayOut });
  }
  if (start.startsWith("PAR1\x15")) return (await import("./parquet.ts")).parquetGrid(file);
  if (OLD_WORKBOOK.test(file.head.toString("hex", 0, 6)))
    return (await import("./workbook.ts")).workbookGrid(file, options.sheet);
  if (start.startsWith("PK\x03\x04") || start.startsWith("PK\x05\x06")) {
    const members = await zipMembers(file);
    if (members.some(({ name }) => /^\[Content_Types]\.xml$/i.test(name))) {
      return (await import("./workbook.ts")).workbookGrid(file, options.sheet, members);
    }
    return contentOf(await onlyMember(file, members), options);
  }
  const statistics = statisticsFormat(file);
  if (statistics) return statisticsGrid(file, statistics);
  if (holdsJsonLines(file)) return jsonLinesGrid(file, options);
  return /\.(jsonl?|ndjson)(\.gz)?$/i.test(file.name) ? readJson(file, options.encoding) : textGrid(file, options);
}

async function onlyMember({ path, name: table, packing }: DataFile, members: readonly Member[]): Promise<DataFile> {
  const files = members.filter(({ name }) => !HIDDEN.test(name));
  const tables = files.length === 1 ? files : files.filter(({ name }) => !DOCUMENT.test(name));
  const isNested = packing !== undefined || (tables.length === 1 && /\.gz$/i.test(tables[0].name));
  if (tables.length !== 1 || isNested) {
    const kind = isNested
      ? "the archive lies within another"
      : `the archive holds ${tables.length > 1 ? "several files" : "no table"}`;
    const detail = tables.length > 1 ? `${kind}: ${quotedList(tables.map(({ name }) => name))}` : kind;
    throw readFault({ table }, { kind, detail, wayOut: "Unpack it, and give one file, or a folder of parts." });
  }
  requireUnpackable(table, tables, MOST_ZIPPED_MEGABYTES);
  const name = `${table}, ${plain(posix.basename(tables[0].name))}`;
  return dataFile({ path, name, packing: "zipped" }, tables[0].chunks);
}
