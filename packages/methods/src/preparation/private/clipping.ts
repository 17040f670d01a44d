import { dot } from "@fedspca/numerics";

/** A row's cells become whole numbers of length at most GRID, behind one more entry of ANCHOR, which counts the row. */
export const GRID = 16384;
export const ANCHOR = 4096;
/** The most that one row's y y' can weigh, in the Frobenius norm. */
export const ROW_WEIGHT = GRID ** 2 + ANCHOR ** 2;
const MOST_DEVIATIONS = 5;

export interface Bounds {
  readonly center: Float64Array;
  readonly scale: Float64Array;
}

/** Writes y = (ANCHOR, q) for one row. A gap stands at the centre, and a row longer than sqrt(columns) is shrunk to that. */
export function clipRow(cells: Float64Array, { center, scale }: Bounds, target: Float64Array): void {
  const row = target.subarray(1);
  for (let j = 0; j < cells.length; j++) {
    row[j] = Math.max(-MOST_DEVIATIONS, Math.min((cells[j] - center[j]) / scale[j], MOST_DEVIATIONS)) || 0;
  }
  // A little short, so that rounding cannot carry a row past the bound.
  const factor = ((1 - 1e-12) * GRID) / Math.sqrt(Math.max(cells.length, dot(row, row)));
  for (let j = 0; j < row.length; j++) row[j] = Math.trunc(row[j] * factor);
  if (!(dot(row, row) <= GRID ** 2)) throw new RangeError("A clipped row is too long");
  target[0] = ANCHOR;
}
