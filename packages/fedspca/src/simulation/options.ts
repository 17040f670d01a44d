import type { JobSettings } from "@fedspca/methods";
import type { DataInput, ReadOptions } from "@fedspca/tables";
import type { RunOptions } from "../api/session.ts";

export interface SimulationOptions {
  /** One table, or one for each site. A site is named after its file, or else site1, site2, ... */
  readonly data?: DataInput | readonly DataInput[];
  /** Instead of `data`: each site's table under its name. */
  readonly sites?: Readonly<Record<string, DataInput>>;
  /** Deals one table's rows in turn to this many sites; whole sources, if there is a `sourceColumn`. */
  readonly split?: number;
  /** The column of one table that names each row's site. */
  readonly siteColumn?: string;
  /** For `split`, where the jobs will have one. `simulate` takes it from its job. */
  readonly sourceColumn?: string;
  /** No processes and no sockets; the same result. */
  readonly inProcess?: boolean;
  /** A policy that every site enforces: a file's path, or its keys. */
  readonly policy?: string | Readonly<Record<string, unknown>>;
  readonly read?: ReadOptions;
  readonly signal?: AbortSignal;
}

export interface SimulateOptions extends SimulationOptions, RunOptions {
  readonly job?: JobSettings;
}
