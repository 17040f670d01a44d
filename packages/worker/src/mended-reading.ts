import { counted, SiteError } from "@fedspca/core";
import { parseJob } from "@fedspca/methods";
import type { SiteContext } from "./job-terms.ts";
import { Admission } from "./policy/admission.ts";

/** Stands for a job's id in the list of refusals and in the audit log. */
const AT_START = "start";

/**
 * Whether the table, as this release reads it, differs in too few rows from what the site has released. If so it counts
 * as refused, so that `allow-change` can let it out before any job has failed.
 */
export async function isReadingRefused({ history, policy, source, openTable }: SiteContext): Promise<boolean> {
  if (!history || policy.budget || history.rows.isEmpty) return false;
  try {
    for (const missing of ["mean", "drop"]) {
      const job = parseJob({ method: "pca", missing, columns: ["*"] });
      const [admission, table] = [new Admission({ policy, enforced: false }, job), await openTable()];
      const { seen } = await source.load(table, job, admission.needs, await admission.plan(table));
      const verdict = seen && history.rows.judge(seen, policy.minRowsChanged);
      if (!verdict || verdict.isKnown) return false;
      if (verdict.tooNear.length === 0) continue;
      const description = `the table as it was read at the worker's start (${counted(seen.set.count, "row")})`;
      history.rows.allowances.refuse({ job: AT_START, description, pairs: verdict.tooNear });
      return true;
    }
  } catch (error) {
    // Faults of the data have been told already.
    if (!(error instanceof SiteError)) throw error;
  }
  return false;
}
