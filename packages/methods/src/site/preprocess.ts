import type { Job } from "@fedspca/core";

export type Preprocessing = Partial<Pick<Job, "preprocess" | "pseudocount">>;

export const NO_LOGARITHM = "has no logarithm, since with the pseudocount it is zero or less";

const TOO_NEGATIVE = "lies too far below zero for a logarithm with this pseudocount";

/** Rounded down to a power of two. Judged by that, no series of failed jobs can close in on a negative cell's value. */
const coarsely = (pseudocount: number): number => Math.min(pseudocount, 2 ** Math.floor(Math.log2(pseudocount)));

/** Why a job cannot take this cell's logarithm. Undefined if it can, and for a gap. `hidesLowest` is as in `Needs`. */
export function logarithmFault(cell: number, pseudocount: number, hidesLowest: boolean = false): string | undefined {
  if (cell < 0 && hidesLowest && pseudocount > 0) return cell + coarsely(pseudocount) <= 0 ? TOO_NEGATIVE : undefined;
  return cell + pseudocount <= 0 ? NO_LOGARITHM : undefined;
}

/** In place. A gap stays a gap, and has no part in the row's mean. */
export function preprocessRow(cells: Float64Array, { preprocess = "none", pseudocount = 0 }: Preprocessing): void {
  if (preprocess === "none") return;
  let [total, observed] = [0, 0];
  for (let j = 0; j < cells.length; j++) {
    cells[j] = Math.log(cells[j] + pseudocount);
    if (Number.isNaN(cells[j])) continue;
    total += cells[j];
    observed += 1;
  }
  if (preprocess === "clr") for (let j = 0; j < cells.length; j++) cells[j] -= total / observed;
}
