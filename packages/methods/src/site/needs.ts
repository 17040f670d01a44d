import type { Step } from "@fedspca/core";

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
  /** Whether the site lets the job know of a column. Patterns and `sharedColumns` pass over the others. */
  isListed?(name: string): boolean;
  extraColumns(names: readonly string[]): readonly string[];
}
