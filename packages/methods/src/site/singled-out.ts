import { MOST_VALUES, type Selection, type SingledOut } from "@fedspca/core";
import { indicator } from "./covariates.ts";

function tally<Value>(counts: Map<Value, number>, value: Value): void {
  if (counts.size <= MOST_VALUES) counts.set(value, (counts.get(value) ?? 0) + 1);
}

/** How many rows have a label that is none of these levels. Gaps do not count. */
export function rowsWithNone(labels: ReadonlyMap<string, number>, levels: readonly string[]): number {
  let rest = 0;
  for (const [label, rows] of labels) if (levels.every((level) => indicator(label, level) === 0)) rest += rows;
  return rest;
}

/** Counts the rows that a covariate or a pseudocount would set apart. */
export class SingledOutTally {
  private readonly values: Map<number, number>[];
  private readonly labels: Map<string, number>[];
  private readonly zeros: Float64Array;
  private readonly smallest: Float64Array;
  private hasNegative = false;
  private rows = 0;

  constructor({ variables, covariates }: Selection) {
    this.values = covariates.map(() => new Map());
    this.labels = covariates.map(() => new Map());
    this.zeros = new Float64Array(variables.length);
    this.smallest = new Float64Array(variables.length).fill(Number.POSITIVE_INFINITY);
  }

  addCells(cells: Float64Array): void {
    for (let j = 0; j < cells.length; j++) {
      if (cells[j] === 0) this.zeros[j] += 1;
      else if (cells[j] < 0) this.hasNegative = true;
      else if (cells[j] < this.smallest[j]) this.smallest[j] = cells[j];
    }
  }

  addCovariate(index: number, value: number, label: string | undefined): void {
    if (index === 0) this.rows += 1;
    if (!Number.isNaN(value)) tally(this.values[index], value);
    if (label !== undefined) tally(this.labels[index], label);
  }

  result(): SingledOut {
    return {
      byCovariate: this.values.map((counts, index) => smallerSide(counts, this.labels[index].size, this.rows)),
      ...byZeros(this.zeros, this.smallest, this.hasNegative),
      labels: this.labels,
    };
  }
}

/** From each variable's count of zeros, and its smallest cell above zero. */
export function byZeros(
  counts: Float64Array,
  smallest: Float64Array,
  hasNegative: boolean,
): Pick<SingledOut, "byPseudocount" | "zeros"> {
  const fewest = counts.reduce((least, count) => (count > 0 && (least === 0 || count < least) ? count : least), 0);
  return {
    // A pseudocount just above the lowest negative cell sets that one apart.
    byPseudocount: hasNegative ? 1 : fewest,
    zeros: [...counts].flatMap((rows, column) => (rows > 0 ? { column, rows, smallest: smallest[column] } : [])),
  };
}

/** From the count of each of a covariate's values, and the number of its distinct labels. */
export function smallerSide(counts: ReadonlyMap<number, number>, labels: number, rows: number): number {
  // In a column of names, one that is absent must look like one that is there, or a refusal would tell which.
  if (counts.size === 1 && labels > Math.min(rows / 2, MOST_VALUES)) return 1;
  const sizes = [...counts.values()];
  const commonest = Math.max(0, ...sizes);
  const others = sizes.reduce((total, size) => total + size, 0) - commonest;
  return counts.size <= 2 || (others < commonest && counts.size <= MOST_VALUES) ? others : 0;
}
