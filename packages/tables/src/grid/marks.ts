import type { ReadOptions } from "../options.ts";
import type { NumberStyle } from "./cell-reader.ts";
import { fittingMarks, isAmbiguous, statedMark } from "./cells.ts";
import type { Grid, Mark, Row } from "./grid.ts";
import { measureOf } from "./measures.ts";

const PLAIN = /^-?[\d.,]*$/;

/** What the cells say of the decimal mark. One file has one mark: 0.5 anywhere makes 1,234 a thousand. */
export class MarkEvidence {
  private readonly points: Grid["points"];
  private readonly stated: Mark | undefined;
  private readonly groups: boolean;
  private readonly proofs = { ".": 0, ",": 0 };
  private readonly doubts = { ".": 0, ",": 0 };
  private readonly withWholeNumbers = new Set<number>();
  private readonly withDoubts = new Set<number>();

  constructor(points: Grid["points"], options: ReadOptions) {
    this.points = points;
    this.stated = statedMark(options);
    this.groups = options.thousands !== "none";
  }

  add(row: Row, column: number): void {
    if (!Number.isNaN(row.values[column])) {
      this.withWholeNumbers.add(column);
      return;
    }
    const cell = row.text(column);
    const text = PLAIN.test(cell) ? cell : (measureOf(cell)?.number ?? cell);
    if (isAmbiguous(text)) {
      (this.groups ? this.doubts : this.proofs)[text.includes(",") ? "," : "."]++;
      this.withDoubts.add(column);
      return;
    }
    const marks = fittingMarks(text);
    if (marks.length === 1) this.proofs[marks[0]]++;
  }

  /** Further rows need not be read. Should one disagree after all, reading it is an error. */
  get settled(): boolean {
    if (this.stated !== undefined || this.proofs["."] + this.proofs[","] > 0) return true;
    return this.points === "decimal" && this.doubts[","] === 0;
  }

  style(): NumberStyle {
    const { proofs, doubts, withWholeNumbers, withDoubts } = this;
    if (this.stated !== undefined) return { decimal: this.stated, certain: true };
    if (proofs["."] + proofs[","] > 0) return { decimal: proofs[","] > proofs["."] ? "," : ".", certain: true };
    // Three fixed decimals fill whole columns, and most columns. Thousands stand among whole numbers.
    const fixedDecimals =
      doubts[","] === 0 &&
      withDoubts.size > withWholeNumbers.size &&
      [...withDoubts].every((column) => !withWholeNumbers.has(column));
    const point = this.points === "decimal" || (this.points === "probably decimal" && fixedDecimals);
    return { decimal: point ? "." : undefined, certain: false };
  }
}
