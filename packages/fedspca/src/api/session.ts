import type { HistoryPoint } from "@fedspca/core";
import type { JobSettings } from "@fedspca/methods";
import type { Model } from "./model.ts";

/** One for each round, and one whenever the job starts to wait for something. */
export interface Progress {
  readonly round: number;
  readonly step: string;
  /** The solver's latest iteration. */
  readonly latest?: HistoryPoint;
  /** What the job waits for, in words. */
  readonly waiting?: string;
}

export interface RunOptions {
  onProgress?(progress: Progress): void;
  /** Each warning also ends up in the model. */
  onWarning?(message: string): void;
  /** Aborting rejects with the signal's reason. */
  readonly signal?: AbortSignal;
}

/** Sites that are ready for any number of jobs, simulated or deployed. */
export interface Session {
  /** Aborting cancels the job. */
  run(job?: JobSettings, options?: RunOptions): Promise<Model>;
  close(): Promise<void>;
}
