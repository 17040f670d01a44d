import { isMeantAsNumber, isNumber } from "./cells.ts";

/** A cell such as `<0.5`, `41%`, `$5` or `> 2000 ng/L`, taken apart. */
export interface Measure {
  /** The true value lies below or above the number. */
  readonly bound?: "below" | "above";
  readonly number: string;
  /** Whatever else the cell holds; "" if nothing. */
  readonly unit: string;
  /** A space stands between the number and the unit. */
  readonly spaced: boolean;
}

const MEASURE =
  /^(?:([<>≤≥])=?\s*)?(\p{Sc}?)\s*([+\-−]?[.,]?\d(?:[\d.,'’]|\s\d{3}(?![\d^]))*(?:[eE][+\-−]?\d+)?)(\s*)(.*)$/u;
const LONGEST = 60;

const PREFIXED = "[kMhcdmµμunf]?(?:g|[lL]|m|mol|s|Hz|V|A|W|Wh|J|Pa|N|Eq|IU|U|M|S|Gy|Bq|cal|bar|kat|Da)|p(?:g|mol|M)";
const PLAIN =
  "%|‰|°\\s?[CF]?|[℃℉K]|\\p{Sc}|mm ?Hg|cm ?H2O|pp[mbt]|bpm|rpm|psi|dB|lbs?|oz|ft|in|mph|ha|sec|min|h|hrs?|d|y|yrs?|" +
  "(?:year|month|week|day|hour|minute|second)s?|Jahre|Monate|Wochen|Tage|ans|años|EUR|USD|GBP|CHF";
const UNIT = new RegExp(`^(?:/?(?:${PREFIXED}|${PLAIN})[²³23]?|(?:[x×]?10\\S{1,3}|[\\p{L}%]+)/\\S*\\p{L}\\S*)$`, "u");

export function measureOf(text: string): Measure | undefined {
  const match = text.length > LONGEST ? null : MEASURE.exec(text);
  if (!match || !isNumber(match[3])) return undefined;
  const [, sign, currency, number, space, suffix] = match;
  const bound = sign === undefined ? undefined : "<≤".includes(sign) ? "below" : "above";
  return { bound, number, unit: currency + suffix, spaced: space !== "" };
}

/** It begins like a limit, as `<LOD` does too. */
export const isBounded = (text: string): boolean => /^[<>≤≥]/.test(text);
export const isUnit = (text: string): boolean => UNIT.test(text);

/** A number, perhaps as a limit or with a unit. */
export function holdsNumber(text: string): boolean {
  if (isMeantAsNumber(text)) return true;
  const measure = measureOf(text);
  return measure !== undefined && (measure.unit === "" || isUnit(measure.unit));
}

/** The unit that all these cells share. `24h` and `12a` may be labels, so one letter needs a space or a fraction. */
export function sharedUnit(all: readonly string[]): string | undefined {
  // A limit may go without it.
  const cells = all.filter((cell) => !isBounded(cell) || measureOf(cell)?.unit !== "");
  const unit = measureOf(cells[0] ?? "")?.unit;
  if (!unit) return undefined;
  const measures = cells.flatMap((cell) => measureOf(cell) ?? []).filter((measure) => measure.unit === unit);
  if (measures.length < cells.length) return undefined;
  const spaced = measures.every((measure) => measure.spaced);
  const fractional = measures.some(({ number }) => /[.,]\d/.test(number));
  if (!isUnit(unit)) return spaced && fractional && /^\p{L}\S{0,11}$/u.test(unit) ? unit : undefined;
  return spaced || fractional || !/^\p{L}$/u.test(unit) ? unit : undefined;
}
