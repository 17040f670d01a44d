import type { HistoryPoint } from "@fedspca/methods";

export interface SiteStatus {
  name: string;
  online: boolean;
  /** ISO time of the last connect or disconnect. */
  since?: string;
}

export interface JobStatus {
  id: string;
  analyst: string;
  method: string;
  sites: string[];
  state: "running" | "done" | "failed" | "cancelled";
  /** ISO time. */
  submitted: string;
  round: number;
  /** What it waits for, in words. */
  waiting?: string;
  error?: string;
  /** Live for a running job, else empty. */
  history: HistoryPoint[];
}

export interface CoordinatorStatus {
  sites: SiteStatus[];
  /** Newest first. */
  jobs: JobStatus[];
}
