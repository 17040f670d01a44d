import { quoted, quotedList } from "@fedspca/core";
import readWorkbook, { type Sheet } from "read-excel-file/node";
import { libraryFault, readFault } from "../faults.ts";
import { isNumber } from "../grid/cells.ts";
import { cellText, type Grid, type Row, typedRow } from "../grid/grid.ts";
import { type DataFile, wholeFile } from "./file.ts";

const MOST_MEGABYTES = 50;

export async function workbookGrid(file: DataFile, wanted: string | undefined): Promise<Grid> {
  let sheets: Sheet[];
  try {
    sheets = await readWorkbook(await wholeFile(file, "a workbook", MOST_MEGABYTES));
  } catch (error) {
    const wayOut = "Unpack it if it is a zip archive; otherwise save it again as .xlsx or as CSV.";
    throw libraryFault(file.name, error, "the file is not a workbook that can be read", wayOut);
  }
  const { sheet, data } = wanted === undefined ? onlyTable(sheets, file.name) : namedSheet(sheets, wanted, file.name);
  function* all(): Iterable<Row> {
    for (const [index, cells] of data.entries()) yield typedRow(index + 1, cells);
  }
  return {
    name: sheets.length > 1 ? `${file.name}, sheet ${quoted(sheet)}` : file.name,
    facts: [
      ["format", "Excel workbook"],
      ["sheet", sheet],
    ],
    points: "probably decimal",
    async *rows() {
      yield all();
    },
  };
}

/** Cover pages and notes are passed over: a table has at least two rows with numbers. */
function onlyTable(sheets: readonly Sheet[], table: string): Sheet {
  const tables = sheets.filter(
    ({ data }) => data.filter((row) => row.some((cell) => isNumber(cellText(cell)))).length > 1,
  );
  if (tables.length <= 1) return tables[0] ?? sheets[0];
  const kind = "several sheets hold numbers";
  throw readFault({ table }, { kind, detail: `${kind}: ${sheetList(tables)}`, wayOut: "Choose one with --sheet." });
}

function namedSheet(sheets: readonly Sheet[], wanted: string, table: string): Sheet {
  const found = sheets.find(({ sheet }) => sheet.toLowerCase() === wanted.toLowerCase()) ?? sheets[Number(wanted) - 1];
  if (found) return found;
  const detail = `there is no sheet ${quoted(wanted)}, only ${sheetList(sheets)}`;
  throw readFault({ table }, { kind: "there is no such sheet", detail, wayOut: "Check --sheet." });
}

const sheetList = (sheets: readonly Sheet[]): string =>
  quotedList(
    sheets.map(({ sheet }) => sheet),
    20,
  );
