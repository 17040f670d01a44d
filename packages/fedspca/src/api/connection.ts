import type { JobSettings } from "@fedspca/methods";
import type { Model } from "./model.ts";
import type { RunOptions, Session } from "./session.ts";

export interface SiteStatus {
  readonly name: string;
  readonly online: boolean;
  /** When it last connected or disconnected, in ISO form. */
  readonly since?: string;
  /** Its worker's version, while it is online. */
  readonly release?: string;
  /** It is online, but a job has been waiting for it for some seconds. */
  readonly awaited?: boolean;
}

export interface JobStatus {
  readonly id: string;
  readonly method: string;
  readonly sites: readonly string[];
  readonly state: "running" | "done" | "failed" | "cancelled";
  readonly submitted: string;
  readonly round: number;
  readonly waiting?: string;
  readonly error?: string;
}

export interface SubmitOptions {
  /** The job waits for these. Without them, it takes the sites that are online. */
  readonly sites?: readonly string[];
  readonly signal?: AbortSignal;
}

/** An analyst's connection to a coordinator. It reconnects by itself, and closing it leaves the jobs running. */
export interface Connection extends Session {
  run(job?: JobSettings, options?: RunOptions & SubmitOptions): Promise<Model>;
  /** Starts a job, and gives its id. */
  submit(job?: JobSettings, options?: SubmitOptions): Promise<string>;
  /** Waits for a job, or fetches an earlier one's model. Aborting only stops the waiting. */
  result(id: string, options?: RunOptions): Promise<Model>;
  cancel(id: string): Promise<void>;
  sites(): Promise<SiteStatus[]>;
  /** This analyst's jobs, newest first. */
  jobs(): Promise<JobStatus[]>;
  /** A link into the dashboard that works once, within five minutes. */
  dashboardLink(): Promise<string>;
}
