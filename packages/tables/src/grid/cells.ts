import { FedspcaError } from "@fedspca/core";
import type { ReadOptions } from "../options.ts";
import type { Mark } from "./grid.ts";

const USUAL_GAPS = [
  "",
  "na",
  "n/a",
  "n.a.",
  "nan",
  "-nan",
  "null",
  "none",
  "missing",
  "#n/a",
  "#na",
  "#nv",
  "<na>",
  "nat",
];
const SPREADSHEET_ERRORS = ["#div/0!", "#value!", "#ref!", "#num!", "#null!", "#name?"];
const SIGNS_FOR_GAPS = [".", "..", "-", "--", "–", "—", "?", "\\n"];

/** Digits in threes (or in India's twos), split by the other mark, a space or an apostrophe. */
function numberPattern(decimal: string, group: string): RegExp {
  const grouped = `[1-9]\\d{0,2}([${group} \u00a0\u202f\u2009'’])(?:\\d{2}\\1)*\\d{3}(?:\\1\\d{3})*`;
  return new RegExp(`^[+\\-−]?(?:(?:${grouped}|\\d+)(?:[${decimal}]\\d*)?|[${decimal}]\\d+)(?:[eE][+\\-−]?\\d+)?$`);
}

const PATTERNS = { ".": numberPattern(".", ","), ",": numberPattern(",", ".") };
const INFINITE = /^[+\-−]?(inf(inity)?|∞)$/i;
const DECORATED = /^[+\-−(]?\s*\p{Sc}?\s*([+\-−]?[\d.,][\d.,\s'’]*?)\s*[\p{Sc}%‰]?[)-]?$/u;

/** East Asian keyboards type digits and signs at full width. */
const narrow = (text: string): string => (text.charCodeAt(text.length - 1) > 0xff00 ? text.normalize("NFKC") : text);

export const otherMark = (mark: Mark): Mark => (mark === "." ? "," : ".");
export const markName = (mark: Mark): string => (mark === "." ? "point" : "comma");

/** The text as a number with this decimal mark, or NaN. */
export function parseNumber(cell: string, decimal: Mark): number {
  const text = narrow(cell);
  if (!PATTERNS[decimal].test(text)) return Number.NaN;
  const bare = text.replaceAll(otherMark(decimal), "").replace(/[\s'’]/g, "");
  return Number(bare.replace(",", ".").replaceAll("−", "-"));
}

/** The decimal marks under which the text is a number. */
export function fittingMarks(text: string): Mark[] {
  return ([".", ","] as const).filter((mark) => PATTERNS[mark].test(narrow(text)));
}

export const isNumber = (text: string): boolean => PATTERNS["."].test(narrow(text)) || PATTERNS[","].test(narrow(text));
export const isInfinite = (text: string): boolean => INFINITE.test(text);

/** 1,234 or 1.234: a number under both marks, and not the same one. */
export const isAmbiguous = (text: string): boolean => /^[+\-−]?[1-9]\d{0,2}[.,]\d{3}$/.test(narrow(text));

/** Also 12%, $5 and (300), which must not pass for text and be left out. */
export function isMeantAsNumber(text: string): boolean {
  return isNumber(text) || isInfinite(text) || (text.length < 40 && isNumber(DECORATED.exec(text)?.[1] ?? ""));
}

export function missingTest({ missingValues = [] }: ReadOptions): (text: string) => boolean {
  const spellings = new Set([
    ...USUAL_GAPS,
    ...SIGNS_FOR_GAPS,
    ...SPREADSHEET_ERRORS,
    ...missingValues.map((gap) => gap.trim().toLowerCase()),
  ]);
  return (text) => spellings.has(text.toLowerCase());
}

/** The decimal mark that the options state or imply. */
export function statedMark(options: ReadOptions): Mark | undefined {
  const [decimal, thousands] = [options.decimal, options.thousands].map((word): Mark | undefined => {
    if (word === undefined || word === "none") return undefined;
    return word === "point" || word === "." ? "." : ",";
  });
  if (decimal !== undefined && decimal === thousands) {
    throw new FedspcaError("input", "--decimal and --thousands name the same mark. Give one of them.");
  }
  return decimal ?? (thousands && otherMark(thousands));
}
