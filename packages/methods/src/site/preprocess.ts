import type { Job } from "@fedspca/core";

export type Preprocessing = Partial<Pick<Job, "preprocess" | "pseudocount">>;

export const NO_LOGARITHM = "has no logarithm, since with the pseudocount it is zero or less";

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
