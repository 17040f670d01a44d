import { alignedTable } from "@fedspca/core";
import type { JobStatus } from "../../api/connection.ts";
import { print } from "./output.ts";

/** The operator's jobs name their analysts. */
export function printJobs(jobs: readonly (JobStatus & { readonly analyst?: string })[]): void {
  const rows = jobs.map(({ id, analyst, method, state, submitted, sites, round, waiting, error }) => {
    const note = waiting ? `waiting for ${waiting}` : (error ?? "").split("\n")[0];
    return [id, ...(analyst ? [analyst] : []), method, state, submitted, `${sites.length}`, `${round}`, note];
  });
  const analyst = jobs.some((job) => job.analyst) ? ["analyst"] : [];
  const header = ["job", ...analyst, "method", "state", "submitted", "sites", "rounds", "note"];
  print(alignedTable([header, ...rows]), { jobs });
}
