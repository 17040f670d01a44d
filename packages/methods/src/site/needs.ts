/** What a job's method asks of a site's table. */
export interface Needs {
  /** Whether a step reads the rows themselves, so that a summary will not do. */
  readonly rows: boolean;
  readonly keepsGaps: boolean;
  /** Whether every cell must be positive. */
  readonly parts: boolean;
  readonly maxColumns: number;
  extraColumns(names: readonly string[]): readonly string[];
}
