import { misfit } from "@fedspca/core";
import type { MultisourceJob } from "../keys.ts";

/** h = ceil(alpha n), where 0.55 x 100 is 55. */
export function subsetSize(alpha: number, rows: number): number {
  return Math.min(rows, Math.max(2, Math.ceil(alpha * rows - 1e-9)));
}

/**
 * The fewest rows behind a source's covariance. To get clear of a released subset, the guard may trim three more than
 * alpha asks for; but it keeps half of the rows, and does not go under ten, which is what site policies usually ask.
 */
export function fewestRows({ alpha }: MultisourceJob, rows: number): number {
  const size = subsetSize(alpha, rows);
  if (size === rows) return rows;
  return Math.max(size - 3, size >= 10 ? 10 : Math.min(size, 3), Math.ceil(rows / 2));
}

/** Refuses an input whose sizes are not those of the site's data. */
export function requireSizes(given: readonly number[], expected: number): void {
  if (given.some((size) => size !== expected)) throw misfit();
}
