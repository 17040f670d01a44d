import { columnFinder, type Notice, quotedList } from "@fedspca/core";
import { cellProblem, excerpt, type Problem } from "../faults.ts";
import { noticeAt } from "../notices.ts";
import type { ReadOptions } from "../options.ts";
import {
  isAmbiguous,
  isInfinite,
  isMeantAsNumber,
  isNumber,
  markName,
  missingTest,
  otherMark,
  parseNumber,
} from "./cells.ts";
import { censoredValue } from "./censored.ts";
import type { Mark } from "./grid.ts";
import { isBounded, measureOf } from "./measures.ts";

export interface NumberStyle {
  /** Undefined when the data does not tell. */
  readonly decimal?: Mark;
  /** The mark was stated, or shown by a cell. Only then does the other mark in 1,234 group thousands. */
  readonly certain: boolean;
}

const EXCLUDE = "leave the column out with --exclude";
export const CORRECT_THE_CELL = `Correct the cell, list it in --missing-values if it marks a gap, or ${EXCLUDE}.`;
const LIMIT_WITHOUT_NUMBER = `Read such cells as gaps with --censored missing, list it in --missing-values, or ${EXCLUDE}.`;

/** Judges the cells that are not plainly numbers. */
export class CellReader {
  readonly isMissing: (text: string) => boolean;
  /** Numbers that stand for a gap, such as -999. */
  readonly codes: readonly number[];
  private readonly spellings: readonly string[];
  private readonly style: NumberStyle;
  private readonly groups: boolean;
  private readonly censored: ReadOptions["censored"];

  constructor(style: NumberStyle, options: ReadOptions) {
    this.style = style;
    this.groups = options.thousands !== "none";
    this.censored = options.censored;
    this.isMissing = missingTest(options);
    this.spellings = options.missingValues ?? [];
    this.codes = this.numbersAmong(this.spellings);
  }

  /** From `--missing-values NAME=99`: the codes that hold for one column alone, with its place among the `names`, or -1. */
  ownCodes(names: readonly string[]): { name: string; column: number; code: number }[] {
    return this.spellings.flatMap((spelling) => {
      const [, name, text] = /^(.+)=(.+)$/.exec(spelling) ?? [];
      return name ? this.numbersAmong([text]).map((code) => ({ name, column: columnFinder(names)(name), code })) : [];
    });
  }

  /** Under a misspelt name, a code would be read as a value. */
  strayCodeNotices(table: string, names: readonly string[]): Notice[] {
    const strays = this.ownCodes(names).flatMap(({ name, column }) => (column < 0 ? name : []));
    const kind = "an entry of --missing-values names no column here";
    const detail = `${kind}: ${quotedList(strays)}`;
    return strays.length > 0 ? [noticeAt({ table }, { level: "notice", kind, detail })] : [];
  }

  private numbersAmong(spellings: readonly string[]): number[] {
    return spellings
      .map((text) => [this.style.decimal ?? ".", "." as const].map((mark) => parseNumber(text.trim(), mark)))
      .map(([asInFile, withPoint]) => (Number.isNaN(asInFile) ? withPoint : asInFile))
      .filter(Number.isFinite);
  }

  isCode(value: number): boolean {
    return this.codes.length > 0 && this.codes.includes(value);
  }

  /** The cell's number, NaN for a gap, or what is wrong with it. `unit` is that of the whole column. */
  read(text: string, unit: string = ""): number | Problem {
    if (this.isMissing(text)) return Number.NaN;
    const isBound = isBounded(text);
    if (unit === "" && !isBound) return this.readNumber(text);
    const measure = measureOf(text);
    // Such as <LOD, which gives no limit to take.
    if (!measure && isBound) {
      return this.censored === "missing" ? Number.NaN : cellProblem(text, "is not a number", LIMIT_WITHOUT_NUMBER);
    }
    if (!measure) return this.readNumber(text);
    if (measure.unit !== unit && !(isBound && measure.unit === ""))
      return cellProblem(text, "has another unit than the rest of its column", CORRECT_THE_CELL);
    const value = this.readNumber(measure.number);
    return typeof value === "number" && isBound ? censoredValue(text, measure, value, this.censored) : value;
  }

  private readNumber(text: string): number | Problem {
    const { decimal = ".", certain } = this.style;
    const grouped = text.includes(otherMark(decimal));
    if (!certain && (grouped || this.style.decimal === undefined) && isAmbiguous(text)) return ambiguous(text);
    const value = grouped && !this.groups ? Number.NaN : parseNumber(text, decimal);
    return Number.isFinite(value) ? value : unreadable(text, decimal, value);
  }
}

function ambiguous(text: string): Problem {
  const mark = text.includes(",") ? "," : ".";
  return {
    kind: `a number is ambiguous: its ${markName(mark)} may mark decimals or thousands`,
    detail: `${excerpt(text)} is ambiguous: it may be ${parseNumber(text, mark)} or ${parseNumber(text, otherMark(mark))}`,
    wayOut: `Say which with --decimal ${markName(mark)} or --thousands ${markName(mark)}.`,
  };
}

function unreadable(text: string, decimal: Mark, value: number): Problem {
  if (isInfinite(text) || !Number.isNaN(value)) {
    return cellProblem(text, "is infinite", CORRECT_THE_CELL);
  }
  if (isNumber(text)) {
    const other = markName(otherMark(decimal));
    return cellProblem(
      text,
      `has a decimal ${other}, and the data is read with a decimal ${markName(decimal)}`,
      `Write all numbers one way, say --decimal ${other}, or ${EXCLUDE}.`,
    );
  }
  if (isMeantAsNumber(text)) {
    return cellProblem(
      text,
      "is a percentage, an amount of money or an accountant's negative, not a plain number",
      `Write the whole column one way, or ${EXCLUDE}.`,
    );
  }
  return cellProblem(text, "is not a number", CORRECT_THE_CELL);
}
