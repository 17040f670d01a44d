import type { Grid, Row } from "../grid/grid.ts";
import type { PackedRows } from "./pack.ts";

export function memoryGrid({ columns, rows, values, texts }: PackedRows, name: string): Grid {
  const width = columns.length;
  function* all(): Iterable<Row> {
    for (let row = 0; row < rows; row++) {
      const cells = values.subarray(row * width, (row + 1) * width);
      const text = (column: number): string =>
        Number.isNaN(cells[column]) ? (texts.get(column)?.[row] ?? "") : String(cells[column]);
      yield { number: row + 1, length: width, values: cells, text };
    }
  }
  return {
    name,
    facts: [],
    names: columns,
    points: "decimal",
    async *rows() {
      yield all();
    },
  };
}
