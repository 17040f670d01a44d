import type { Notice } from "@fedspca/core";
import { excerpt } from "../faults.ts";
import { type Finding, noticeAt } from "../notices.ts";
import { isUnit } from "./measures.ts";
import { roughNumber, type SampleRow, shapeOf } from "./sample.ts";
import { describesColumns } from "./summary-labels.ts";

/** Besides the usual units: anything in brackets, and what data loggers say of a column. */
const UNIT_LIKE =
  /^([([].*[)\]]|1|deg ?[CF]?|degrees|volts?|percent|counts?|ratio|unitless|a\.?u\.?|TS|RN|Smp|Avg|Tot|Std|Min|Max)$/i;
export const UNIT_LABEL = /^(units?|einheit(en)?|unités?):?$/i;
const FEWEST_ROWS = 5;
const COLUMNS_COMPARED = 10;

export function holdsUnits({ cells, kinds }: SampleRow, numeric: readonly number[]): boolean {
  if (!numeric.some((column) => kinds[column] === "text")) return cells.every((cell) => /^[-–]*$/.test(cell));
  const filled = numeric.filter((column) => cells[column] && kinds[column] !== "gap").map((column) => cells[column]);
  const units = filled.filter((cell) => isUnit(cell) || UNIT_LIKE.test(cell));
  const numbers = numeric.filter((column) => kinds[column] === "number");
  if (numbers.some((column) => cells[column] !== "1") || 2 * numbers.length >= filled.length) return false;
  return UNIT_LABEL.test(cells[0]) || 2 * units.length > filled.length;
}

const labelOf = ({ cells, kinds }: SampleRow): string => cells.find((_, column) => kinds[column] !== "gap") ?? "";

/** Passes over the rows between the names and the data: units, further names, detection limits. */
export function underNames(
  table: string,
  rows: readonly SampleRow[],
  numeric: readonly number[],
): { readonly last?: SampleRow; readonly notices: Notice[] } {
  const notices: Notice[] = [];
  let count = 0;
  for (const row of rows) {
    const finding = describe(row, rows.slice(count + 1), numeric);
    if (!finding) break;
    notices.push(noticeAt({ table, row: row.number }, finding));
    count++;
  }
  const [first, ...rest] = rows.slice(count);
  if (first && standsApart(first, rest, numeric)) {
    const kind = "the first row is unlike the others, as detection limits or wavelengths would be";
    const advice = `If it is no sample, give --first-row ${first.number + 1}.`;
    const wayOut = "If it is no sample, skip it with --first-row.";
    notices.push(noticeAt({ table, row: first.number }, { level: "warning", kind, wayOut, advice }));
  }
  return { last: rows[count - 1], notices };
}

function describe(row: SampleRow, below: readonly SampleRow[], numeric: readonly number[]): Finding | undefined {
  const label = labelOf(row);
  const skipped = (kind: string, cell: string): Finding => ({
    level: "notice",
    kind: `${kind} is left out`,
    detail: `${kind} is left out (${excerpt(cell)})`,
  });
  const text = row.cells[numeric.find((column) => row.kinds[column] === "text") ?? -1];
  if (holdsUnits(row, numeric)) return skipped("a row of units", text ?? row.cells[0]);
  if (describesColumns(label) && !below.some((other) => labelOf(other) === label)) {
    return { ...skipped("a row that describes the columns", label), changesReading: true };
  }
  if (text === undefined || numeric.some((column) => row.kinds[column] === "number")) return undefined;
  // A sample whose every result is a remark is still a sample.
  const data = below.filter(({ kinds }) => kinds.includes("number"));
  if (/\d/.test(label) && data.some((other) => shapeOf(labelOf(other)) === shapeOf(label))) return undefined;
  const further = skipped("a further row of names", text);
  // Qualtrics follows its names with the questions, and those with its own identifiers.
  if ([row, below[0]].some((other) => other?.cells[numeric[0]]?.startsWith('{"ImportId"'))) return further;
  return {
    ...further,
    level: "warning",
    wayOut: "If the names should come from it, give --header-row.",
    advice: `If the names should come from it, give --header-row ${row.number}.`,
  };
}

/** It lacks the label that all others have, or lies outside them: far, or under a label unlike theirs. */
function standsApart(first: SampleRow, rest: readonly SampleRow[], numeric: readonly number[]): boolean {
  const others = rest.filter(({ kinds }) => kinds.includes("number"));
  if (others.length < FEWEST_ROWS - 1 || !first.kinds.includes("number")) return false;
  const labels = others.map(({ cells, kinds }) => (kinds[0] === "text" ? cells[0] : ""));
  if (first.cells[0] === "" && !labels.includes("") && new Set(labels).size === labels.length) return true;
  const filled = numeric.filter((column) => first.kinds[column] === "number").slice(0, COLUMNS_COMPARED);
  const spans = filled.map((column) => {
    const values = others.map(({ cells }) => roughNumber(cells[column] ?? "")).filter(Number.isFinite);
    return { value: roughNumber(first.cells[column]), low: Math.min(...values), high: Math.max(...values) };
  });
  // How far it lies beyond the others, in their ranges: below 0 when it is among them.
  const distances = spans.map(({ value, low, high }) =>
    high > low ? Math.max(low - value, value - high) / (high - low) : 0,
  );
  if (filled.length < 3) return false;
  if (spans.every(({ value, low }) => value > 0 && 3 * value < low)) return true;
  const oddLabel = first.kinds[0] === "text" && !/\d/.test(first.cells[0]) && labels.every((label) => /\d/.test(label));
  if (oddLabel && distances.every((distance) => distance > 0)) return true;
  return distances.filter((distance) => distance > 1.5).length >= 0.8 * filled.length;
}
