import type { Job, JobKey } from "./job/schema.ts";
import type { HistoryPoint, Model } from "./model/schema.ts";
import type { Federation, Step } from "./seam/step.ts";

/** What a method is given. */
export interface Run {
  readonly job: Job;
  readonly sites: Federation;
  /** How many rounds the job has used. */
  rounds(): number;
  warn(message: string): void;
  /** Adds to the convergence history. */
  record(point: Omit<HistoryPoint, "round">): void;
}

/** What a method returns: the model, less what `runJob` knows better. */
export interface Fit extends Omit<Model, "format" | "method" | "job" | "history" | "warnings" | "disclosed" | "run"> {
  readonly rows: number;
  /** Settings whose values the method chose, from the data or as its own defaults. */
  readonly chosen: Partial<Job>;
}

export interface Method {
  /** The job keys that it reads, beyond the common ones. */
  readonly settings: readonly JobKey[];
  /** Every step that this job may send, beyond those of the preparation. A worker refuses any other. */
  steps(job: Job): readonly Step[];
  fit(run: Run): Promise<Fit>;
  /** Refuses settings that do not go together, before any site is asked. */
  check?(job: Job): void;
  readonly defaultScale?: Job["scale"];
  /** Whether `components` may be a share of variance. */
  readonly takesShare?: boolean;
  readonly maxColumns?: number;
  /** Whether missing cells, and columns that a site lacks, reach the method. */
  readonly keepsGaps?: boolean;
  /** Numeric columns that it reads but does not analyse, given a site's column names. */
  extraColumns?(job: Job, names: readonly string[]): readonly string[];
  /** For a method that releases each source's covariance: how many of a source's rows stand behind it. */
  rowsBehindSource?(job: Job, rows: number): number;
}
