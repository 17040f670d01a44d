import type { Notice } from "@fedspca/core";
import { excerpt } from "../faults.ts";
import { noticeAt, RowList } from "../notices.ts";
import { isNumber, missingTest } from "./cells.ts";
import type { Row } from "./grid.ts";
import type { Body } from "./layout.ts";
import { holdsNumber } from "./measures.ts";
import { shapeOf, wordCount } from "./sample.ts";
import { summaryLabel } from "./summary-labels.ts";

const COMMENT = /^(#+($|\D)|\/\/|(notes?|sources?|comments?|remarks?|legend|anmerkung(en)?|hinweis|quelle) ?:)/i;
const FOOTNOTE = /^([*†‡¹²³!©]|\(\d+ rows?\b|[-=_`]{3}|(notes?|end|eof|\[end\]|\p{Cc})$)/iu;

export function isEmpty(row: Row): boolean {
  for (let column = 0; column < row.length; column++) {
    if (!Number.isNaN(row.values[column]) || row.text(column) !== "") return false;
  }
  return true;
}

/** The row's first cell that is filled, if that is text. */
export function rowLabel(row: Row): string {
  for (let column = 0; column < row.length; column++) {
    if (!Number.isNaN(row.values[column])) return "";
    const text = row.text(column);
    if (text !== "") return text;
  }
  return "";
}

/** Finds footnotes, comments and repeated names among the rows of data. A sample without values is none of these. */
export class NoteWatch {
  private readonly body: Body;
  private readonly notes = new RowList();
  private readonly isMissing: (text: string) => boolean;
  private readonly width: number;
  private readonly firstName: string | undefined;
  /** The first of the rows at the end that hold a label unlike the others, and nothing else. */
  private stray?: { readonly row: number; readonly label: string };
  private lastNote = -1;
  private lastRow = 0;

  constructor(body: Body) {
    this.body = body;
    this.isMissing = missingTest(body.options);
    this.width = body.layout.names.findLastIndex((name) => name !== "") + 1;
    this.firstName = body.layout.header?.cells.find((cell) => cell !== "");
  }

  isNote(row: Row, label: string): boolean {
    const previous = this.lastRow;
    this.lastRow = row.number;
    const { header, numeric } = this.body.layout;
    const repeatsNames = label === this.firstName && header?.cells.every((cell, column) => row.text(column) === cell);
    const usual = numeric.length === 0 || (row.length >= this.width && !Number.isNaN(row.values[numeric[0]]));
    if (!repeatsNames && (usual || this.isMissing(label) || !this.readsAsNote(row, label, previous))) {
      if (usual) this.stray = undefined;
      return false;
    }
    this.notes.add(row.number, excerpt(label));
    this.lastNote = row.number;
    return true;
  }

  private readsAsNote(row: Row, label: string, previous: number): boolean {
    const { numeric, labelWords, labelShapes } = this.body.layout;
    const misfit = row.length < this.width || row.text(this.width) !== "";
    const cells: string[] = [];
    for (let column = 0; column < row.length; column++) {
      const cell = row.text(column);
      if (holdsNumber(cell)) {
        this.stray = undefined;
        return COMMENT.test(label) && (misfit || numeric.every((position) => !isNumber(row.text(position))));
      }
      if (cell !== "") cells.push(cell);
    }
    if (COMMENT.test(label) || FOOTNOTE.test(label)) return true;
    if (summaryLabel(label) && cells.some((cell) => cell.includes("±"))) return true;
    if (!misfit && this.fillsItsColumns(row)) return false;
    const words = wordCount(misfit ? cells.join(" ") : label);
    if (words >= labelWords + 2) return true;
    if (cells.length > 1 || labelShapes.has(shapeOf(label))) return false;
    if (previous === this.lastNote || (previous < row.number - 1 && words > labelWords)) return true;
    this.stray ??= { row: row.number, label };
    return false;
  }

  /** A sample without values may still say NA, or have a remark in a column of text. */
  private fillsItsColumns(row: Row): boolean {
    const { names, numeric } = this.body.layout;
    const first = names.findIndex((name) => name !== "");
    if (numeric.some((position) => row.text(position) !== "" && this.isMissing(row.text(position)))) return true;
    // Or remarks such as "n.d." in place of all its numbers.
    if (numeric.length > 1 && numeric.every((position) => row.text(position) !== "")) return true;
    return names.some((_, column) => column > first && !numeric.includes(column) && row.text(column) !== "");
  }

  notices(): Notice[] {
    const table = this.body.grid.name;
    const notices: Notice[] = [];
    if (this.notes.count > 0) {
      const kind = "notes among the rows are left out";
      const detail = `left out as notes: ${this.notes}`;
      notices.push(noticeAt({ table }, { level: "notice", kind, detail, changesReading: true }));
    }
    if (this.stray && this.body.options.lastRow === undefined) {
      const { row, label } = this.stray;
      notices.push(
        noticeAt(
          { table, row },
          {
            level: "warning",
            kind: "a row at the end has no values, and may be a note",
            detail: `${excerpt(label)} has no values, and may be a note`,
            wayOut: "If it is no sample, end the data with --last-row.",
            advice: `If it is no sample, give --last-row ${row - 1}.`,
          },
        ),
      );
    }
    return notices;
  }
}
