import { type SampleRow, shapeOf, wordCount } from "./sample.ts";

/** What a table's samples look like, so that a note can be told from one. */
export interface RowPattern {
  /** The positions of numeric columns, among the first of a wide table. */
  readonly numeric: readonly number[];
  /** A row's label follows its number. */
  readonly labelsSecond: boolean;
  /** The most words in a sample's label. */
  readonly labelWords: number;
  readonly labelShapes: ReadonlySet<string>;
}

export function rowPattern(rows: readonly SampleRow[], numeric: readonly number[]): RowPattern {
  const samples = rows.filter(({ kinds }) => numeric.some((column) => kinds[column] === "number"));
  const labels = samples.flatMap(({ cells, kinds }) => {
    const first = cells.findIndex((cell) => cell !== "");
    return kinds[first] === "text" ? [cells[first]] : [];
  });
  return {
    numeric,
    labelsSecond: numeric[0] === 0 && numeric[1] > 1,
    labelWords: Math.max(0, ...labels.map(wordCount)),
    labelShapes: new Set(labels.map(shapeOf)),
  };
}
