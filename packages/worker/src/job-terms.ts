import { type Job, messageOf, RELEASE, SiteError, type Table } from "@fedspca/core";
import { parseJob } from "@fedspca/methods";
import type { Kernel } from "@fedspca/numerics";
import { type Log, parseJson, type Terms } from "@fedspca/protocol";
import type { DataSource } from "./data-source.ts";
import { Admission, type Stance } from "./policy/admission.ts";
import { JobGuard } from "./policy/job-guard.ts";
import type { AuditLog } from "./state/audit-log.ts";
import type { Budget } from "./state/budget.ts";
import type { JobRecords } from "./state/job-records.ts";
import type { SiteHistory } from "./state/site-history.ts";

/** What all jobs at a site share. */
export interface SiteContext extends Stance {
  readonly name: string;
  readonly identityKey: string;
  readonly records: JobRecords;
  /** Absent when the policy is not enforced. */
  readonly history?: SiteHistory;
  readonly audit: AuditLog;
  readonly source: DataSource;
  readonly budget: Budget;
  readonly log: Log;
  openTable(): Promise<Table>;
}

export const refused = (cause: string): SiteError => new SiteError("refused", cause);

/** The coordinator has checked the job, so one that fails here comes from a later release. */
function readJob(settings: string): Job {
  try {
    return parseJob(parseJson(settings));
  } catch (error) {
    const cause = messageOf(error)
      .replace(/^job: /, "")
      .split(". ")[0]
      .replace(/\.$/, "");
    throw refused(
      `runs release ${RELEASE}, which cannot read this job (${cause}). Ask the site to upgrade its worker.`,
    );
  }
}

interface Judged {
  readonly admission: Admission;
  readonly guard: JobGuard;
}

/** Applies every rule that needs no look at the table, and records nothing. `spent` is what other jobs cost, in rho. */
export function judgeTerms(context: SiteContext, terms: Terms, spent: number, kernel?: Kernel): Judged {
  const { analyst, settings, roster } = terms;
  const admission = new Admission(context, readJob(settings), kernel);
  if (!roster.includes(context.name) || new Set(roster).size < roster.length)
    throw refused("refused a roster that lacks this site, or names a site twice.");
  admission.judgeTerms(analyst, roster, spent);
  const guard = new JobGuard(admission, terms, context.history);
  guard.judgeRoster();
  return { admission, guard };
}
