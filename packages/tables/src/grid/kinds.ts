import type { ColumnInfo } from "@fedspca/core";
import { excerpt } from "../faults.ts";
import type { Finding } from "../notices.ts";
import type { ReadOptions } from "../options.ts";
import { isMeantAsNumber, isNumber } from "./cells.ts";
import { isNamedAsLabel } from "./ids.ts";
import { holdsNumber, isBounded, measureOf, sharedUnit } from "./measures.ts";

export interface ColumnKind {
  readonly kind: ColumnInfo["kind"];
  /** It follows every number of the column. */
  readonly unit?: string;
  /** Text in which a number is one more label, and no fault. */
  readonly isLabel?: boolean;
  readonly finding?: Finding;
}

const MANY_LABELS = 10;
const REMARKS = /^(notes?|comments?|remarks?|bemerkung(en)?|kommentar)$/i;
/** These name the samples in a first column, and may be measurements elsewhere. */
const SAMPLES = /^(probe|tube|vial|station|plot|core|hole|mouse|[ée]chantillon|muestra|campione)$/i;

export const isLimit = (text: string): boolean => isBounded(text) && measureOf(text) !== undefined;
const mostlyDistinct = (cells: readonly string[]): boolean => new Set(cells).size > 0.7 * cells.length;

/** What a column holds, by its name and its first cells that are not missing. */
export function kindOf(name: string, isFirst: boolean, cells: readonly string[], options: ReadOptions): ColumnKind {
  if (cells.length === 0) return { kind: "empty" };
  if (cells.every(isNumber)) return { kind: "number" };
  const unit = sharedUnit(cells);
  const first = cells.find((cell) => !isBounded(cell));
  if (first === undefined && !cells.some(isLimit)) return { kind: "text" };
  if (first === undefined && options.censored === undefined) return { kind: "text", finding: ONLY_LIMITS };
  if (unit !== undefined) return { kind: "number", unit, finding: unitFinding(unit) };
  if (holdsLabels(name, isFirst, cells)) {
    return { kind: "text", isLabel: true, finding: cells.some(isNumber) ? MIXED_LABELS : undefined };
  }
  if (first === undefined || isMeantAsNumber(first)) return { kind: "number" };
  const units = new Set(cells.map((cell) => (holdsNumber(cell) ? measureOf(cell)?.unit : undefined)));
  const severalUnits = units.size > 1 && !units.has(undefined) && !units.has("");
  return {
    kind: "text",
    finding: severalUnits && cells.some((cell) => /[.,\s]/.test(cell)) ? UNITS_DIFFER : undefined,
  };
}

/** Labels differ from row to row. The remarks in a column of measurements, such as `n.d.`, are few and recur. */
function holdsLabels(name: string, isFirst: boolean, cells: readonly string[]): boolean {
  const numbers = cells.filter(isNumber);
  const texts = cells.filter((cell) => !isMeantAsNumber(cell) && !isBounded(cell));
  if (texts.length === 0) return false;
  const whole = numbers.every((cell) => /^\d+$/.test(cell));
  const namesSamples = isFirst && (isNamedAsLabel(name) || SAMPLES.test(name)) && new Set(cells).size === cells.length;
  if (namesSamples || REMARKS.test(name)) return true;
  if (isNamedAsLabel(name)) return whole || texts.length >= numbers.length;
  const distinct = new Set(texts).size;
  if (distinct >= MANY_LABELS && texts.length > 4 * numbers.length) return true;
  if (!whole || !mostlyDistinct(cells)) return false;
  const codes = texts.every((cell) => /\d/.test(cell) && !holdsNumber(cell));
  const many = distinct > 1 && texts.length >= numbers.length;
  const rising =
    numbers.length > 2 && numbers.every((cell, row) => row === 0 || Number(cell) > Number(numbers[row - 1]));
  return isFirst ? many || (codes && (distinct > 1 || rising)) : many && codes;
}

const ONLY_LIMITS: Finding = {
  level: "notice",
  kind: "its cells are limits and no numbers, so it is read as text",
  wayOut: "If they are measurements, give --censored half, limit or missing.",
};

const MIXED_LABELS: Finding = {
  level: "notice",
  kind: "it is read as labels, although some of them are digits",
  changesReading: true,
};

const UNITS_DIFFER: Finding = {
  level: "warning",
  kind: "its numbers have different units, so it is read as text",
  wayOut: "To analyse it, write all of them in one unit.",
};

function unitFinding(unit: string): Finding {
  return {
    level: "notice",
    kind: "its numbers are read without the unit that they all have",
    detail: `its numbers are read without their unit, ${excerpt(unit)}`,
    changesReading: true,
  };
}
