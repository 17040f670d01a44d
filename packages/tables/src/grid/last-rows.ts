import { decimalsOf, type Tally } from "./tally.ts";

const KEPT = 8;
const FEWEST_ROWS = 4;
/** How rarely a sample would lie this near the means by chance. */
const CHANCE = 1e-4;

/** The last rows that were read as samples, among which may be a summary that has no label, or one in another language. */
export class LastRows {
  private readonly values: readonly Float64Array[];
  private readonly numbers: number[] = [];
  private count = 0;

  constructor(width: number) {
    this.values = Array.from({ length: KEPT + 1 }, () => new Float64Array(width));
  }

  /** Where the current row's values go. */
  get current(): Float64Array {
    return this.values[this.count % this.values.length];
  }

  keepCurrent(row: number): void {
    this.numbers[this.count++ % this.values.length] = row;
  }

  /** The row that holds the means or the sums of all before it. `whole` has every row, these too. */
  summaryRow(whole: readonly Tally[]): number | undefined {
    const rest = whole.map(({ sum, count, least, greatest }) => ({ sum, count, range: greatest - least }));
    for (let back = 1; back <= Math.min(KEPT, this.count - FEWEST_ROWS); back++) {
      const slot = (this.count - back) % this.values.length;
      let [asMean, asSum] = [1, 1];
      for (const [index, column] of rest.entries()) {
        const value = this.values[slot][index];
        if (Number.isNaN(value)) continue;
        column.sum -= value;
        column.count--;
        asMean *= chanceOf(value, column.sum / column.count, column.range);
        asSum *= chanceOf(value, column.sum, column.range);
      }
      if (asMean < CHANCE || asSum < CHANCE) return this.numbers[slot];
    }
    return undefined;
  }
}

/** That a value would round to what is expected, in a column of this range. NaN if this one does not. */
function chanceOf(value: number, expected: number, range: number): number {
  const rounding = 0.5 * 10 ** -decimalsOf(value) + 1e-9 * Math.abs(value);
  // Values crowd around their mean.
  return Math.abs(value - expected) <= rounding ? Math.min(1, (10 * rounding) / range) : Number.NaN;
}
