import { type CellObject, SSF, utils, type WorkSheet } from "@e965/xlsx";
import { isNumber } from "../grid/cells.ts";
import { cellText, type Grid, type Row, typedRow } from "../grid/grid.ts";
import { noticeAt } from "../notices.ts";

/** The cells of one row, by position; most may be absent. */
type Cells = readonly (CellObject | undefined)[];

/** A cell beyond so many empty rows or columns is no part of the table, if it has few like it. */
const FAR = 100;
const MOST_STRAYS = 5;
const DAY_MILLISECONDS = 86_400_000;
/** From each of Excel's two epochs to 1970. */
const DAYS_TO_1970 = { from1900: 25_569, from1904: 24_107 };

/** Release 0.1.0 knew these formats for dates, and read the others as numbers. */
const COMMON_DATE_FORMAT = /^(\[\$-\w+\])?((d{1,2}|m{1,4}|yy|yyyy|hh?|ss|am|pm)([^\w"]+|$))+$/i;

/** A worksheet, of which only the filled cells are held. A chart's sheet has none. */
export class Sheet {
  readonly name: string;
  /** By position from 0. */
  private readonly rows: (readonly [number, Cells])[];
  private readonly daysTo1970: number;
  private readonly dateFormats = new Map<string, boolean>();

  constructor(name: string, sheet: WorkSheet, from1904: boolean) {
    const data: readonly Cells[] = (sheet["!type"] !== "chart" && sheet["!data"]) || [];
    this.name = name;
    this.rows = Object.entries(data).flatMap(([row, cells]) => (cells?.some(isFilled) ? [[Number(row), cells]] : []));
    this.daysTo1970 = DAYS_TO_1970[from1904 ? "from1904" : "from1900"];
  }

  /** A table has at least two rows with numbers. */
  holdsTable(): boolean {
    let count = 0;
    return this.rows.some(([, cells]) => cells.some((cell) => isNumber(cellText(this.read(cell)))) && ++count > 1);
  }

  content(table: string): Pick<Grid, "rows" | "notices"> {
    const byColumn: number[] = [];
    const byRow: number[] = [];
    let hasRareDates = false;
    for (const [row, cells] of this.rows) {
      cells.forEach((cell, column) => {
        if (!isFilled(cell)) return;
        byColumn[column] = (byColumn[column] ?? 0) + 1;
        byRow[row] = (byRow[row] ?? 0) + 1;
        hasRareDates ||= this.isDate(cell) && !COMMON_DATE_FORMAT.test(String(cell.z));
      });
    }
    const [width, height] = [extent(byColumn), extent(byRow)];
    const within = this.rows.filter(([row]) => row < height);
    const stray = this.rows.find(([row, cells]) => row >= height || cells.findLastIndex(isFilled) >= width);
    const read = this.read.bind(this);
    function* all(): Iterable<Row> {
      for (const [row, cells] of within) {
        const typed: unknown[] = [];
        for (let column = 0; column < width; column++) typed.push(read(cells[column]));
        yield typedRow(row + 1, typed);
      }
    }

    const address = stray && utils.encode_cell({ r: stray[0], c: stray[1].findLastIndex(isFilled) });
    const far = "a stray cell far from the table is left out";
    const dates = "cells that are formatted as dates or times are read as text";
    return {
      notices: [
        ...(stray ? [noticeAt({ table }, { level: "notice", kind: far, detail: `${far} (${address})` })] : []),
        ...(hasRareDates ? [noticeAt({ table }, { level: "notice", kind: dates, changesReading: true })] : []),
      ],
      async *rows() {
        yield all();
      },
    };
  }

  /** Excel has built-in formats for some countries, such as Japan's dates, that the library knows only when it prints. */
  hasUnnamedFormats(): boolean {
    return this.rows.some(([, cells]) => cells.some((cell) => cell?.t === "n" && "z" in cell && cell.z === undefined));
  }

  private isDate({ t: type, z: format, w: printed = "" }: CellObject): boolean {
    if (type !== "n" || format === "General") return false;
    if (typeof format !== "string") return /\d[/:]\d/.test(printed);
    if (!this.dateFormats.has(format)) this.dateFormats.set(format, SSF.is_date(format));
    return this.dateFormats.get(format) === true;
  }

  /** An error such as #DIV/0! is missing. */
  private read(cell: CellObject | undefined): unknown {
    if (!isFilled(cell)) return null;
    if (!this.isDate(cell)) return cell.v;
    return new Date(Math.round((Number(cell.v) - this.daysTo1970) * DAY_MILLISECONDS));
  }
}

function isFilled(cell: CellObject | undefined): cell is CellObject {
  return cell !== undefined && cell.t !== "e" && cell.v !== undefined && cell.v !== "";
}

/** How far the table reaches, given the number of filled cells in each row, or in each column. */
function extent(counts: readonly number[]): number {
  const used = Object.keys(counts).map(Number);
  let [end, strays] = [used.length, 0];
  for (let index = used.length - 1; index > 0; index--) {
    strays += counts[used[index]];
    if (strays > MOST_STRAYS) break;
    if (used[index] - used[index - 1] > FAR && counts[used[index]] < 3) end = index;
  }
  return (used[end - 1] ?? -1) + 1;
}
