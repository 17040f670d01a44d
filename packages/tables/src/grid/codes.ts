import { counted, type Notice } from "@fedspca/core";
import { noticeAt } from "../notices.ts";
import { isAmbiguous } from "./cells.ts";

const lengths = [2, 3, 4, 5, 6, 7, 8, 9, 10];
const repeated = (digit: string, length: number): number => Number(digit.repeat(length));
const NINES = new Set([1, ...lengths].map((length) => repeated("9", length)));
/** 99, 998, 9999.9, 888 and their like. */
const SIGNLESS = lengths.flatMap((length) => [
  ...["", ".9", ".99", ".999", ".9999"].map((fraction) => Number("9".repeat(length) + fraction)),
  ...[repeated("9", length) - 1, repeated("9", length) - 2, repeated("8", length), repeated("7", length)],
]);
const ROUND = new Set(lengths.flatMap((length) => [1, 2, 3, 4, 5, 6, 7, 8, 9].map((digit) => -digit * 10 ** length)));
const CODES = new Set([
  ...SIGNLESS.flatMap((code) => [code, -code]),
  ...lengths.slice(1).flatMap((length) => [..."123456"].map((digit) => -repeated(digit, length))),
  ...ROUND,
  ...[-1, -7, -8, -9, -9.9, -9.99, -9.999, -999.25],
  // The ends of the integer types.
  ...[32_767, -32_767, -32_768, 65_535, 2 ** 31 - 1, 1 - 2 ** 31, -(2 ** 31), 2 ** 32 - 1],
]);
/** Fill values such as 1e20, 1e30 and netCDF's 9.97e36. */
const HUGE = 1e20;
const MOST_CODES = 20;
/** Counts have long tails: among more columns than this, one of them is a far 999 by chance. */
const MANY_COLUMNS = 200;

function isCodeShaped(value: number): boolean {
  const size = Math.abs(value);
  // Most values are turned away without the slower look-up.
  if (size < 7 || (size % 1 > 0.25 && size % 1 < 0.89)) return value === -1;
  return CODES.has(value) || size >= HUGE;
}

interface Sighting {
  count: number;
  readonly row: number;
}

/** Looks out for numbers that stand for a missing cell: shaped like a code, and far from the column's other values. */
export class CodeWatch {
  /** The least and the greatest ordinary value of each column, in turn. A value between them need not be added. */
  readonly ranges: Float64Array;
  private readonly sightings = new Map<number, Map<number, Sighting>>();

  constructor(columns: number) {
    this.ranges = new Float64Array(2 * columns).fill(Number.POSITIVE_INFINITY);
    for (let index = 1; index < this.ranges.length; index += 2) this.ranges[index] = Number.NEGATIVE_INFINITY;
  }

  add(column: number, value: number, row: number): void {
    const { ranges } = this;
    const nextOnScale = value > -10 && value < 0 && value >= ranges[2 * column] - 1;
    if (isCodeShaped(value) && !nextOnScale) {
      const seen = this.sightings.get(column) ?? new Map<number, Sighting>();
      const sighting = seen.get(value) ?? { count: 0, row };
      sighting.count++;
      this.sightings.set(column, seen);
      if (seen.size < MOST_CODES) return void seen.set(value, sighting);
    }
    if (value < ranges[2 * column]) ranges[2 * column] = value;
    if (value > ranges[2 * column + 1]) ranges[2 * column + 1] = value;
  }

  /** A warning for each column with codes. Its advice lists those of all columns, so that one flag mends the table. */
  notices(table: string, names: readonly string[], stated: readonly string[] = []): Notice[] {
    const greatest = this.ranges.reduce((most, value, index) => (index % 2 === 1 ? Math.max(most, value) : most), 0);
    const found = [...this.sightings].flatMap(([column, seen]) => {
      const [low, high] = this.ranges.subarray(2 * column, 2 * column + 2);
      // Several round numbers are the steps of a scale.
      const isScale = [...seen.keys()].filter((code) => ROUND.has(code)).length > 1;
      const far = [...seen].filter(([code, { count }]) => {
        const isCount = code < 100 && low === 0 && high > 2 && greatest > 10;
        const byChance = count === 1 && code > 0 && (isCount || (code < greatest && names.length > MANY_COLUMNS));
        return !byChance && !(isScale && ROUND.has(code)) && standsFar(code, count, low, high);
      });
      // With 99 for "unknown", a lone 98 is "refused".
      const codes = [...seen].filter(([code]) => far.some(([other]) => Math.abs(code - other) <= 2));
      return codes.length > 0 && column < names.length ? [{ column, codes }] : [];
    });
    const coded = new Map(found.map(({ column, codes }) => [column, new Map(codes)]));
    const mayBeReal = (code: number): boolean =>
      names.some((_, column) => !coded.get(column)?.has(code) && this.mayHold(column, code));
    const isFew = found.flatMap(({ codes }) => codes).length <= MOST_CODES;
    const spelled = found.flatMap(({ column, codes }) =>
      codes.map(([code]) => {
        const scope = isFew && mayBeReal(code) ? `${names[column]}=` : "";
        return `${scope}${code}${isAmbiguous(`${code}`) ? "0" : ""}`;
      }),
    );
    const list = [...new Set([...stated, ...spelled])].slice(0, stated.length + MOST_CODES);
    const flag = list.every((code) => /^[\w.+=-]+$/.test(code)) ? list.join(",") : `'${JSON.stringify(list)}'`;
    return found
      .toSorted((left, right) => left.column - right.column)
      .map(({ column, codes }) => {
        const cells = codes.map(([code, { count }]) => `${code} (${counted(count, "cell")})`).join(" and ");
        return noticeAt(
          { table, row: codes[0][1].row, column: names[column] },
          {
            level: "warning",
            kind: "a number far from the others looks like a code for a missing cell",
            detail: `${cells}, far from the other values, may stand for missing cells`,
            wayOut: "If it is one, list it in --missing-values.",
            advice: `If so, give --missing-values ${flag}.`,
          },
        );
      });
  }

  /** A code that is also an ordinary value there, as 99 is of glucose, must not be made missing in that column. */
  private mayHold(column: number, code: number): boolean {
    const [low, high] = this.ranges.subarray(2 * column, 2 * column + 2);
    if (code >= low && code <= high) return true;
    // Beside one column's code, another's lone -999 is the code too, even where it is too near to tell by itself.
    return code > 0 && code < 1000 && this.sightings.get(column)?.has(code) === true;
  }
}

/** The less likely a real value is to hit the code exactly, the less distance it takes. */
function standsFar(code: number, count: number, low: number, high: number): boolean {
  const size = Math.abs(code);
  if (low > high) return size > 700 && size < HUGE && !ROUND.has(code);
  const [gap, range] = [Math.max(low - code, code - high), high - low];
  if (gap <= 0 || code === -high) return false;
  if (size >= HUGE) return size > 1e6 * Math.max(high, -low);
  if (code === -99 || code <= -100) return low >= 0 || gap > range;
  if (code < 0 && count > 1) return gap >= 4 && gap > range * (low >= 0 ? 0.2 : size > 70 ? 1 : 3);
  if (code < 0) return gap >= 5 && gap > range * (low >= 0 && NINES.has(Math.floor(size)) ? 1 : size > 70 ? 3 : 10);
  if (code < 1.5 * high) return false;
  if (count > 1) return gap > (size > 100 ? range / 2 : 2 * range);
  if (size > 1000 || (size > 100 && !Number.isInteger(code))) return gap > range;
  return NINES.has(Math.floor(code)) && gap > range * (size > 100 ? 3 : 8);
}
