import { quoted } from "@fedspca/core";
import { sum } from "@fedspca/numerics";
import { bestIndex } from "../toolkit/counts.ts";
import { areManyFlagged, flaggedShare } from "../toolkit/flagged.ts";

/** A private model's cut-offs rest on clipped rows, and so flag about three times as many clean ones. */
const CLIPPING_FACTOR = 3;

/** Adds up what each variable contributes to the flags. Each flagged row counts the same, however far off it is. */
export class FlagTally {
  private readonly variables: readonly string[];
  private readonly shares: Float64Array;
  private flagged = 0;

  constructor(variables: readonly string[]) {
    this.variables = variables;
    this.shares = new Float64Array(variables.length);
  }

  /** `parts` holds each variable's part of the row's squared distance. One that brings the row nearer counts as none. */
  add(parts: Float64Array): void {
    this.flagged += 1;
    // A cell near the largest double overflows. The cap leaves it the whole share, and keeps the total finite.
    const positive = parts.map((part) => (part > 0 ? Math.min(part, 1e300) : 0));
    const total = sum(positive);
    if (total > 0) for (let j = 0; j < positive.length; j++) this.shares[j] += positive[j] / total;
  }

  warning(rows: number, isPrivate: boolean): string | undefined {
    if (!areManyFlagged(this.flagged / (isPrivate ? CLIPPING_FACTOR : 1), rows)) return undefined;
    const clipping = isPrivate ? `, or ${CLIPPING_FACTOR} times that under a private model` : "";
    const leading = bestIndex(this.shares);
    const share = Math.round((100 * this.shares[leading]) / this.flagged);
    return (
      `${flaggedShare(this.flagged, rows)}${clipping}. Variable ${quoted(this.variables[leading])} contributes most, ` +
      `with ${share}% of their distances. Check its units, and whether it is skewed.`
    );
  }
}
