import type { Matrix } from "@fedspca/numerics";
import type { Job } from "../job/job.ts";

/** The part that each of a site's columns plays in a job, by the site's own spelling. */
export interface Selection {
  readonly variables: readonly string[];
  /** Numeric columns that the method reads but does not analyse, such as coordinates. */
  readonly extras: readonly string[];
  readonly source?: string;
  /** Text columns, which the job would otherwise have taken. */
  readonly leftOut: readonly string[];
  /** Numeric columns that the job does not read. */
  readonly unused: readonly string[];
  /** The names in the job's `exclude` that this site has, in the job's spelling. */
  readonly excluded: readonly string[];
  readonly likelyIds: readonly string[];
}

/** Count, mean and sum of squared deviations of each column's observed cells. */
export interface ColumnMoments {
  readonly observed: Float64Array;
  readonly mean: Float64Array;
  readonly squares: Float64Array;
}

/** How a site's rows fall into the folds of a validation. */
export interface Deal {
  /** A hash of the whole table, from which the deal follows. It never leaves the site. */
  readonly key: string;
  /** The fold of each row that the job uses. */
  readonly folds: Uint8Array;
  /** For each fold, the places in the table of its rows that the job drops. */
  readonly dropped: readonly (readonly number[])[];
}

/** A site's data as one job reads it, in the site's own column order and units. Steps never change it. */
export interface SiteData extends ColumnMoments {
  readonly selection: Selection;
  readonly rowCount: number;
  readonly droppedRows: number;
  /** False for a summary that came without means. */
  readonly hasMeans: boolean;
  /** False for a summary whose variances are all 1: correlations, which have lost the columns' units. */
  readonly hasUnits: boolean;
  /** Present when the job validates. */
  readonly deal?: Deal;
  readonly content:
    | {
        readonly kind: "rows";
        /** rowCount x variables, NaN where a cell is missing. */
        readonly rows: Matrix;
        /** rowCount x `selection.extras` */
        readonly extras: Matrix;
        /** Each source's row indices, when the job has a `sourceColumn`. */
        readonly sources?: ReadonlyMap<string, readonly number[]>;
      }
    | {
        readonly kind: "scatter";
        /** The cross-products about their own `mean`, once missing cells hold the values of `fill`. */
        filled(fill: Float64Array): Promise<{ mean: Float64Array; scatter: Matrix }>;
        /** Reads the rows again, a batch at a time. Absent for a site that has only a summary. */
        reread?(receive: (rows: Matrix) => void): Promise<unknown>;
      };
}

/** What a step sees. One such object lasts for one job. */
export interface Site {
  readonly name: string;
  readonly job: Job;
  readonly data: SiteData;
  /** Two released summaries must rest on the same rows, or differ in at least this many. */
  readonly minRowsChanged: number;
  /** Throws the refusal of the site's policy, if this is too few rows to stand behind `what`. */
  requireRows?(rows: number, what: string): void;
}
