import type { Matrix } from "@fedspca/numerics";
import { readFault } from "../faults.ts";
import type { GridTable } from "../grid/table.ts";

const CORNER = 8;

/** Analysing a covariance matrix as if it were rows gives a model that looks right and is not. */
export async function refuseUnannouncedMatrix(table: GridTable): Promise<void> {
  const numeric = (await table.columns()).filter(({ kind }) => kind === "number").map(({ name }) => name);
  const corner = numeric.slice(0, CORNER);
  if (corner.length < 3) return;
  for await (const block of table.blocks({ numbers: corner }, { onFault: () => {}, blockRows: corner.length })) {
    const values = block.raw ?? block.values;
    if (values.rows < corner.length || !couldBeCovariance(values)) return;
    throw readFault(
      { table: table.name },
      {
        kind: "the data looks like a covariance or correlation matrix",
        wayOut: "Say how many rows it was computed from with --matrix-rows N. If it does hold rows, give --first-row.",
      },
    );
  }
}

function couldBeCovariance(corner: Matrix): boolean {
  const seen = new Set<number>();
  for (let i = 0; i < corner.rows; i++) {
    for (let j = 0; j < i; j++) {
      const pair = [corner.get(i, j), corner.get(j, i)].filter((entry) => !Number.isNaN(entry));
      const most = Math.sqrt(corner.get(i, i) * corner.get(j, j));
      if (!(Math.abs(pair[0]) < most && Math.abs(pair[0] - pair[pair.length - 1]) <= 1e-6 * most)) return false;
      seen.add(pair[0]);
    }
  }
  // Indicator columns are symmetric too.
  return seen.size > 1;
}
