import { type SampleRow, shapeOf, wordCount } from "./sample.ts";
import { summaryLabel } from "./summary-labels.ts";

/** What a table's samples look like, so that a note can be told from one. */
export interface RowPattern {
  /** The positions of numeric columns, among the first of a wide table. */
  readonly numeric: readonly number[];
  /** The first column of text that differs from row to row; -1 if there is none. */
  readonly labelColumn: number;
  /** The most words in a sample's label. */
  readonly labelWords: number;
  readonly labelShapes: ReadonlySet<string>;
  /** Every sample's label has a digit, so that one without stands out. */
  readonly isNumbered: boolean;
}

export function rowPattern(rows: readonly SampleRow[], numeric: readonly number[]): RowPattern {
  const samples = rows.filter(({ kinds }) => numeric.some((column) => kinds[column] === "number"));
  const labels = samples.flatMap(({ cells, kinds }) => {
    // A footer such as "Rows:" holds a number too.
    if (numeric.length > 2 && numeric.slice(1).every((column) => !cells[column])) return [];
    const first = cells.findIndex((cell) => cell !== "");
    return kinds[first] === "text" ? [cells[first]] : [];
  });
  const isDistinct = (column: number): boolean =>
    new Set(samples.flatMap(({ cells, kinds }) => (kinds[column] === "text" ? [cells[column]] : []))).size >
    0.7 * samples.length;
  const ownLabels = labels.filter((label) => !summaryLabel(label));
  return {
    numeric,
    isNumbered: ownLabels.length > 2 && ownLabels.every((label) => /\d/.test(label)),
    labelColumn: samples[0]?.cells.findIndex((_, column) => isDistinct(column)) ?? -1,
    labelWords: Math.max(0, ...labels.map(wordCount)),
    labelShapes: new Set(labels.map(shapeOf)),
  };
}
