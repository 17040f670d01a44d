import type { Step } from "@fedspca/core";
import type { Kernel } from "@fedspca/numerics";

/** What a job's method asks of a site's table. */
export interface Needs {
  /** The most that any step needs. */
  readonly data: Step["needs"];
  /** Whether the rows are dealt to folds. */
  readonly folds: boolean;
  readonly keepsGaps: boolean;
  /** Whether every cell must be positive. */
  readonly parts: boolean;
  readonly maxColumns: number;
  /** Throws if the method cannot analyse these columns. */
  checkColumns?(variables: readonly string[]): void;
  /** Whether the site lets the job know of a column. The others count as absent. */
  isListed?(name: string): boolean;
  /** Find the columns in which some rows, but fewer than this, differ from the rest. */
  readonly rareRows?: number;
  /** The arithmetic of a tall site's scatter, for a job that must give the same bits again. */
  readonly kernel?: Kernel;
  /** Keep the value of a negative cell from showing in whether a pseudocount is large enough. */
  readonly hidesLowest?: boolean;
  extraColumns(names: readonly string[]): readonly string[];
}
