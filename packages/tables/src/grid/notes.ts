import type { Notice } from "@fedspca/core";
import { excerpt } from "../faults.ts";
import { noticeAt, RowList } from "../notices.ts";
import { isNumber, missingTest } from "./cells.ts";
import type { Row } from "./grid.ts";
import type { Body } from "./layout.ts";
import { holdsNumber } from "./measures.ts";
import { shapeOf, wordCount } from "./sample.ts";
import { summaryLabel } from "./summary-labels.ts";
import { UNIT_LABEL } from "./under-names.ts";

const COMMENT = /^(#+($|\D)|\/\/|(notes?|sources?|comments?|remarks?|legend|anmerkung(en)?|hinweis|quelle) ?:)/i;
const FOOTNOTE = /^([*†‡¹²³!©]|\(\d+ rows?\b|[-=_`]{3}|(notes?|end|eof|\[end\]|\p{Cc})$)/iu;
/** What a report says of itself, before one value: `Printed:`, `Rows: 14`, `Total records`. */
const FIELD = /^\p{L}[\p{L} .]*:( \d+)?$|^(total|number of|no\.? of) (rows|records|samples)$/iu;
/** `Great Salt Lake` and `Maria de la Cruz` are long labels, and no prose. */
const PROPER_NAME = /^(\p{Lu}[\p{Ll}'-]+ (\p{Ll}{2,3} ){0,2}){1,3}\p{Lu}[\p{Ll}'-]+$/u;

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
  /** The first row that holds a label unlike the others, and nothing else. */
  private stray?: { readonly row: number; readonly label: string };
  private lastSample = 0;
  private lastNote = -1;
  private lastRow: number;

  constructor(body: Body) {
    this.body = body;
    this.lastRow = body.layout.firstRow - 1;
    this.isMissing = missingTest(body.options);
    this.width = body.layout.names.findLastIndex((name) => name !== "") + 1;
    this.firstName = body.layout.header?.cells.find((cell) => cell !== "");
  }

  isNote(row: Row, label: string): boolean {
    const previous = this.lastRow;
    this.lastRow = row.number;
    const { header, numeric } = this.body.layout;
    const repeatsNames = label === this.firstName && header?.cells.every((cell, column) => row.text(column) === cell);
    const isFull = row.length >= this.width && !Number.isNaN(row.values[numeric[0]]);
    const usual = numeric.length === 0 || (isFull && !Number.isNaN(row.values[numeric[numeric.length - 1]]));
    if (!repeatsNames && (usual || this.isMissing(label) || !this.readsAsNote(row, label, previous))) {
      if (usual || this.isMissing(label)) this.lastSample = row.number;
      return false;
    }
    this.notes.add(row.number, excerpt(label));
    this.lastNote = row.number;
    return true;
  }

  private readsAsNote(row: Row, label: string, previous: number): boolean {
    const { numeric, labelWords, labelShapes, isNumbered } = this.body.layout;
    const misfit = row.length < this.width || row.text(this.width) !== "";
    const isField = FIELD.test(label) && !summaryLabel(label)?.exact && !labelShapes.has(shapeOf(label));
    if (isField && numeric.length > 2 && numeric.slice(1).every((position) => row.text(position) === "")) return true;
    const cells: string[] = [];
    for (let column = 0; column < row.length; column++) {
      const cell = row.text(column);
      if (!Number.isNaN(row.values[column]) || holdsNumber(cell)) {
        if (COMMENT.test(label) && (misfit || numeric.every((position) => !isNumber(row.text(position))))) return true;
        this.lastSample = row.number;
        return false;
      }
      if (cell !== "") cells.push(cell);
    }
    if (COMMENT.test(label) || FOOTNOTE.test(label) || UNIT_LABEL.test(label)) return true;
    if (summaryLabel(label) && cells.some((cell) => /±|\d ?\(\d/.test(cell))) return true;
    if (!misfit && this.fillsItsColumns(row)) return false;
    const words = wordCount(misfit ? cells.join(" ") : label);
    const inLine = !misfit && previous === row.number - 1 && previous !== this.lastNote;
    // "S7 (lost in transit)" is that sample.
    const [opening] = label.split(" ");
    if (inLine && /\p{L}.*\d/u.test(opening) && labelShapes.has(shapeOf(opening))) return false;
    if (words >= labelWords + 2 && !(inLine && PROPER_NAME.test(label))) return true;
    if (labelShapes.has(shapeOf(label))) return false;
    // Such as "Operator, JB", below samples that are all numbered.
    if (cells.length > 1) return cells.length === 2 && numeric.length > 2 && isNumbered && !/\d/.test(label);
    if (previous === this.lastNote || (previous < row.number - 1 && words > labelWords)) return true;
    if (!this.stray || (this.stray.row < this.lastSample && !isNumbered)) {
      this.stray = { row: row.number, label };
    }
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
    if (!this.stray) return notices;
    const { row, label } = this.stray;
    const atEnd = row > this.lastSample;
    // Among labels that are words, one more word is a sample like any other.
    if (atEnd ? this.body.options.lastRow !== undefined : !this.body.layout.isNumbered) return notices;
    const wayOut = `If it is no sample, ${atEnd ? "end the data with --last-row" : "delete it, or give --missing drop"}.`;
    const warning = noticeAt(
      { table, row },
      {
        level: "warning",
        kind: "a row has no values, and may be a note",
        detail: `${excerpt(label)} has no values, and may be a note`,
        wayOut,
        advice: atEnd ? `If it is no sample, give --last-row ${row - 1}.` : wayOut,
      },
    );
    return [...notices, warning];
  }
}
