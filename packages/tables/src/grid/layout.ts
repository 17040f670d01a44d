import type { ReadOptions } from "../options.ts";
import type { Fact, Grid } from "./grid.ts";
import { checkedNames } from "./names.ts";

export interface Layout {
  /** One for each position in a row; "" where there is no name. */
  readonly names: readonly string[];
  /** The positions of row names and row numbers. */
  readonly index: ReadonlySet<number>;
  readonly firstRow: number;
  readonly facts: readonly Fact[];
}

export async function findLayout(grid: Grid, options: ReadOptions): Promise<Layout> {
  if (grid.names) return { names: grid.names, index: new Set(), firstRow: 1, facts: [] };
  for await (const rows of grid.rows()) {
    for (const row of rows) {
      const cells = Array.from({ length: row.length }, (_, column) => row.text(column));
      const names = checkedNames(cells, { table: grid.name }, options.renameDuplicates ?? false);
      return { names, index: new Set(), firstRow: 2, facts: [] };
    }
  }
  return { names: [], index: new Set(), firstRow: 1, facts: [] };
}
