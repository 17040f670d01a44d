import { buffer } from "node:stream/consumers";
import { read } from "@e965/xlsx";
import { quoted, quotedList } from "@fedspca/core";
import { zipSync } from "fflate";
import { libraryFault, readFault } from "../faults.ts";
import type { Grid } from "../grid/grid.ts";
import { type DataFile, formatName, wholeFile } from "./file.ts";
import { Sheet } from "./sheet.ts";
import { type Member, requireUnpackable } from "./zip.ts";

const MOST_MEGABYTES = 50;
const MOST_UNPACKED_MEGABYTES = 400;
/** Pictures, the caches of pivot tables and the like, which hold no cell. */
const NO_CELLS = /^xl\/(media|embeddings|pivotCache|printerSettings)\/|vbaProject/i;

/** `members` are the files in an .xlsx or .xlsb workbook. An .xls workbook has none. */
export async function workbookGrid(file: DataFile, wanted?: string, members?: readonly Member[]): Promise<Grid> {
  let sheets: Sheet[];
  try {
    const bytes = members ? await unpacked(file, members) : await wholeFile(file, "a workbook", MOST_MEGABYTES);
    sheets = sheetsOf(bytes, false);
    if (sheets.some((sheet) => sheet.hasUnnamedFormats())) sheets = sheetsOf(bytes, true);
  } catch (error) {
    const wayOut = "Save it again as .xlsx, without a password, or as CSV.";
    throw libraryFault(file.name, error, "the file is not a workbook that can be read", wayOut);
  }
  const sheet = wanted === undefined ? onlyTable(sheets, file.name) : namedSheet(sheets, wanted, file.name);
  const name = sheets.length > 1 ? `${file.name}, sheet ${quoted(sheet.name)}` : file.name;
  return {
    name,
    facts: [
      ["format", formatName("Excel workbook", file)],
      ["sheet", sheet.name],
    ],
    points: "probably decimal",
    ...sheet.content(name),
  };
}

/** `printed` also gives each cell as Excel would show it, which takes longer. */
function sheetsOf(bytes: Buffer, printed: boolean): Sheet[] {
  const book = read(bytes, { dense: true, cellNF: true, cellText: printed, cellHTML: false, cellFormula: false });
  return book.SheetNames.map((name) => {
    // The library passes over a sheet that it fails on, and another would then be taken for the table.
    if (!book.Sheets[name]) throw new Error(`sheet ${quoted(name)} is damaged`);
    return new Sheet(name, book.Sheets[name], Boolean(book.Workbook?.WBProps?.date1904));
  });
}

/** The library would unpack whatever it is given, so it gets an archive whose files are checked and stored unpacked. */
async function unpacked(file: DataFile, members: readonly Member[]): Promise<Buffer> {
  const needed = members.filter(({ name }) => !NO_CELLS.test(name));
  requireUnpackable(file.name, needed, MOST_UNPACKED_MEGABYTES);
  const files = new Map<string, Buffer>();
  for (const { name, chunks } of needed) {
    const bytes = await buffer(chunks());
    files.set(name, /^xl\/worksheets\/[^/]+\.xml$/i.test(name) ? upToLastCell(bytes) : bytes);
  }
  const stored = zipSync(Object.fromEntries(files), { level: 0 });
  return Buffer.from(stored.buffer, stored.byteOffset, stored.length);
}

/** Links follow a sheet's cells, and the library would make a cell of every address that a link spans. */
function upToLastCell(sheet: Buffer): Buffer {
  const at = sheet.lastIndexOf("sheetData");
  return at < 0 ? sheet : sheet.subarray(0, sheet.indexOf(">", at) + 1);
}

/** Charts, cover pages and notes are passed over. */
function onlyTable(sheets: readonly Sheet[], table: string): Sheet {
  const tables = sheets.filter((sheet) => sheet.holdsTable());
  if (sheets.length === 0) throw readFault({ table }, { kind: "the workbook has no sheets", wayOut: "Save it again." });
  if (tables.length <= 1) return tables[0] ?? sheets[0];
  const kind = "several sheets hold numbers";
  throw readFault({ table }, { kind, detail: `${kind}: ${sheetList(tables)}`, wayOut: "Choose one with --sheet." });
}

function namedSheet(sheets: readonly Sheet[], wanted: string, table: string): Sheet {
  const found = sheets.find(({ name }) => name.toLowerCase() === wanted.toLowerCase()) ?? sheets[Number(wanted) - 1];
  if (found) return found;
  const detail = `there is no sheet ${quoted(wanted)}, only ${sheetList(sheets)}`;
  throw readFault({ table }, { kind: "there is no such sheet", detail, wayOut: "Check --sheet." });
}

const sheetList = (sheets: readonly Sheet[]): string =>
  quotedList(
    sheets.map(({ name }) => name),
    20,
  );
