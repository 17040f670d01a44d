import type { Matrix } from "@fedspca/numerics";
import type { Job } from "../job/job.ts";
import type { Notice } from "../notice.ts";

/** One of a job's `adjustFor`: a numeric column, or whether a column holds `level`. */
export interface Covariate {
  /** As the job writes it. */
  readonly name: string;
  readonly column: string;
  readonly level?: string;
}

/** The part that each of a site's columns plays in a job, by the site's own spelling. */
export interface Selection {
  readonly variables: readonly string[];
  /** In the site's data, their columns follow the variables'. */
  readonly covariates: readonly Covariate[];
  /** Numeric columns that the method reads but does not analyse, such as coordinates. */
  readonly extras: readonly string[];
  readonly source?: string;
  /** Text columns, which the job would otherwise have taken. */
  readonly leftOut: readonly string[];
  /** Columns without any value, likewise. */
  readonly empty: readonly string[];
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

export interface SingledOut {
  /** For each covariate, the rows on its smaller side. 0 if it is constant, or has no sides. */
  readonly byCovariate: readonly number[];
  /** The fewest zeros in any column that has some, whose logarithm the pseudocount alone decides. 0 if there are none. */
  readonly byPseudocount: number;
  /** Each variable that has zeros: how many, and its smallest cell above zero. */
  readonly zeros: readonly { readonly column: number; readonly rows: number; readonly smallest: number }[];
  /** For each indicator among the covariates, how many rows have each label of its column. */
  readonly labels: readonly ReadonlyMap<string, number>[];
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
  /** Rows 0 to 3 hold each column's lowest, second lowest, second highest and highest cell. Absent for a summary. */
  readonly extremes?: Matrix;
  /** The rows that a correction would set apart from all others. */
  readonly singledOut?: SingledOut;
  /** The columns in which a few rows differ from all the rest. Present when the site's policy asks. */
  readonly rare?: Readonly<Record<"atSite" | "inSource" | "inFold", readonly number[]>>;
  /** What the reader noticed. */
  readonly notices?: readonly Notice[];
  /** Present when the job validates. */
  readonly deal?: Deal;
  readonly content:
    | {
        readonly kind: "rows";
        /** rowCount x (variables, then covariates), NaN where a cell is missing. */
        readonly rows: Matrix;
        /** rowCount x `selection.extras` */
        readonly extras: Matrix;
        /** Each source's row indices, when the job has a `sourceColumn`. */
        readonly sources?: ReadonlyMap<string, readonly number[]>;
      }
    | {
        readonly kind: "scatter";
        /** The cross-products about their own `mean`, once missing cells hold the values of `fill`, or any where that is NaN. */
        filled(fill: Float64Array): Promise<{ mean: Float64Array; scatter: Matrix }>;
        /** Reads the rows again, a batch at a time. Absent for a site that has only a summary. */
        reread?(receive: (rows: Matrix) => void): Promise<unknown>;
      };
}

/** A site's means to make a private release. */
export interface NoiseSource {
  /** How many sites the job has, by the site's own record. */
  readonly sites: number;
  /** 32 uniformly random bits. */
  word(): number;
  /** Charges the job's cost, and stores what `make` gives. Asked again, even after a crash, it gives the same values. */
  once(reply: string, make: () => Promise<Float64Array>): Promise<Float64Array>;
}

/** A released set of rows, as one source sees it. */
export interface EarlierSubset {
  /** Those of its rows that the source has, by their places in the source, ascending. */
  readonly rows: Int32Array;
  /** All of its rows. */
  readonly size: number;
  /** Whether it was released with every column that this job reads. */
  readonly covers: boolean;
  /** Its place among all that the site has released. */
  readonly order: number;
}

/** What the site has released of one source's rows, in any job. */
export interface SubsetHistory {
  /** The `order` that the site had reached when it first ran this job on these rows. */
  readonly before: number;
  /** Oldest first. Other jobs may add to it between two calls. */
  earlier(): readonly EarlierSubset[];
  /** The site stores it before the reply leaves. */
  record(subset: Int32Array): void;
}

/** What a step sees. One such object lasts for one job. */
export interface Site {
  readonly name: string;
  readonly job: Job;
  /** With `sharedColumns` it has no rows, until the columns are agreed and `load` has given them. */
  data: SiteData;
  load?(variables: readonly string[]): Promise<SiteData>;
  /** Present for a private job. */
  readonly noise?: NoiseSource;
  /** Writes to the site's own log, and nowhere else. */
  note?(message: string): void;
  /** A step that sums over some of the rows withholds a sum that rests on fewer. Absent where there is no policy. */
  readonly minRows?: number;
  /** Two released summaries must rest on the same rows, or differ in at least this many. */
  readonly minRowsChanged: number;
  /** Absent where no job bears on another. */
  historyOf?(source: string): SubsetHistory | undefined;
  /** Throws the refusal of the site's policy, if this is too few rows to stand behind `what`. */
  requireRows?(rows: number, what: string): void;
}
