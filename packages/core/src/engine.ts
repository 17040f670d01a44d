import type { Matrix } from "@fedspca/numerics";
import type { Job } from "./job/job.ts";
import type { Notice } from "./notice.ts";

/** A column as a job reads it: its numbers, or what `fromLabel` makes of its text. A gap is NaN. */
export interface EngineColumn {
  readonly name: string;
  fromLabel?(label: string): number;
}

/** Which rows a job uses. */
export interface EngineRows {
  readonly columns: readonly EngineColumn[];
  /** Leave out each row that has a gap in any of the columns. */
  readonly dropsGaps: boolean;
}

export interface EngineRequest extends EngineRows, Pick<Job, "preprocess" | "pseudocount"> {
  /** The first so many columns are preprocessed. The others are covariates. */
  readonly variables: number;
  /** Count the commonest value wherever fewer cells than this may differ from it. */
  readonly rareRows: number;
  /** Sees each column before any logarithm is taken, and throws if the job cannot use it. */
  vet(column: number, found: { hasGaps: boolean; lowest: number }): void;
}

/**
 * All that a job needs of a table's rows, in the agreed units. Let d be a preprocessed cell less its column's `origin`,
 * or 0 in a gap, and g be 1 in a gap and otherwise 0. The terms are each column's d, and then the g of each with gaps.
 */
export interface EngineSummary {
  readonly rows: number;
  readonly droppedRows: number;
  readonly observed: Float64Array;
  readonly origin: Float64Array;
  /** Of each term. */
  readonly sums: Float64Array;
  /** The terms' cross-products about their means. */
  readonly scatter: Matrix;
  /** As in `SiteData`. */
  readonly extremes: Matrix;
  /** Before preprocessing: each column's lowest value. */
  readonly lowest: Float64Array;
  /** Of each variable whose logarithm is taken: its count of zeros, and its smallest cell above zero. */
  readonly zeros: Float64Array;
  readonly smallest: Float64Array;
  /** Before preprocessing: how many cells have the commonest value. 0 where `rareRows` or more are known to differ. */
  readonly commonest: Float64Array;
  /** For each covariate, its labels or numbers with their counts. Of more than `MOST_VALUES`, one more than that. */
  readonly values: readonly (readonly (readonly [label: string, count: number])[])[];
}

/** With more distinct values than this, a covariate has no sides, and a column of labels names individuals. */
export const MOST_VALUES = 1000;

/** Hashes of a job's rows, dealt to buckets. A bucket is two words: its count and its sum of hashes, modulo 2^32. */
export interface RowBuckets {
  /** Only buckets with the same `hashing` can be compared. */
  readonly hashing: string;
  readonly rows: number;
  /** By their names in the database, sorted. */
  readonly columns: readonly string[];
  /** Of each of these columns' cells. */
  readonly byColumn: readonly Uint32Array[];
  /** Of the rows, on these columns, and on all numeric ones. */
  readonly byRow: Uint32Array;
  readonly byWholeRow: Uint32Array;
  /** A digest of each numeric column's cells, whichever rows they stand in. */
  readonly cells: string;
}

/** A database that computes on a table where its rows are. Both calls fail if the table has changed since it was opened. */
export interface Engine {
  /** A notice in place of the summary says why the rows must be streamed. */
  summarise(request: EngineRequest): Promise<EngineSummary | Notice>;
  /** The columns in `also` are hashed too, but their gaps drop no row. */
  buckets(rows: EngineRows, also: readonly string[]): Promise<RowBuckets>;
}

/** Says that a database's rows go to the worker, and why. The cause may be shared, and the detail stays at the site. */
export function streamingNotice(cause: string, detail: string = cause): Notice {
  const told = (why: string): string =>
    `${why}, so the database streams the rows to the site's worker in place of a summary. They go no further.`;
  const kind = "the rows are streamed";
  return { level: "notice", kind, message: told(detail), shareable: told(cause), changesReading: false };
}
