import { FedspcaError, quoted } from "@fedspca/core";
import { Allowances } from "../ledger/allowances.ts";
import { ledgerFolder } from "../ledger/ledger-files.ts";
import { userName } from "./approval.ts";
import { AuditLog } from "./audit-log.ts";
import { requireStateFolder } from "./identity.ts";

/** Lets out the rows that `minRowsChanged` refused to a job, or else those that it refused last. Says what that means. */
export function allowChange(state: string, reason: string, job?: string): string {
  requireStateFolder(state);
  if (reason.trim() === "") throw new FedspcaError("input", "--reason is empty. Say what changed, for the audit log.");
  const allowances = new Allowances(ledgerFolder(state));
  const change = allowances.refused().findLast((refused) => refused.job === (job ?? refused.job));
  if (!change || allowances.isAllowed(change)) {
    const cause = change
      ? `The rows of ${change.description} have been allowed already`
      : `This site has refused ${job === undefined ? "no job" : `no job ${quoted(job)}`} for a small change to its rows`;
    throw new FedspcaError(
      "input",
      `${cause}. Only data that was refused can be allowed: have the analyst submit the job, and then run this again.`,
    );
  }
  const audit = new AuditLog(state);
  audit.write({ event: "allowed", job: change.job, reason, by: userName() });
  audit.close();
  allowances.allow(change);
  return [
    `Allowed the rows of ${change.description}. The job can be submitted again.`,
    "An analyst who has both the earlier result and the new one can work out the changed rows.",
    "This covers those rows as they stood when they were refused. A further change is refused again, and every other rule still holds.",
  ].join("\n");
}
