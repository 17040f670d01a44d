import { userInfo } from "node:os";
import { counted, FedspcaError, isSummed, quoted, quotedList } from "@fedspca/core";
import { declaredSteps, optionalSteps, parseJob } from "@fedspca/methods";
import { isMasked, parseJson } from "@fedspca/protocol";
import { AuditLog } from "./audit-log.ts";
import { requireStateFolder } from "./identity.ts";
import { type JobRecord, JobRecords } from "./job-records.ts";

function waitingJobs(state: string): JobRecord[] {
  requireStateFolder(state);
  const records = new JobRecords(state);
  return records
    .ids()
    .flatMap((id) => records.read(id) ?? [])
    .filter((record) => !record.privateKey && !records.decision(record.job))
    .sort((left, right) => left.offered.localeCompare(right.offered));
}

/** Each job that waits for approval, with all that it could disclose. */
export function describeWaitingJobs(state: string): string {
  const descriptions = waitingJobs(state).map((record) => {
    const { job: id, analyst, settings, roster, offered, columns, rows, obstacle } = record;
    const job = parseJob(parseJson(settings));
    const summed = isMasked(job, roster) ? "masked, so only the total over all sites can be read" : "NOT masked";
    const named = `${counted(columns.length, "column")}: ${quotedList(columns, 200)}`;
    const reads = job.sharedColumns
      ? `Its rows are read and judged once the sites agree on columns. It takes those that all sites have, of ${named}`
      : `Reads ${counted(rows, "row")} of ${named}`;
    return [
      `Job ${id}: analyst ${quoted(analyst)} asks for ${job.method} (offered ${offered}).`,
      `  Settings: ${quoted(settings.slice(0, 2000)).slice(1, -1).replaceAll('\\"', '"')}`,
      `  Sites: ${quotedList(roster, roster.length)}`,
      obstacle !== undefined
        ? `  As the data stands, it would fail, and the analyst would learn the kind of fault: ${obstacle.replaceAll("\n", " ")}`
        : `  ${reads}`,
      "  This site would send:",
      ...new Set(
        [...declaredSteps(job), ...optionalSteps(job)].map(
          (step) => `  - ${step.sends} (${step.discloses}; ${isSummed(step) ? summed : "seen alone"})`,
        ),
      ),
      `  Decide with \`fedspca approve ${id}\` or \`fedspca reject ${id}\`, and the same --state.`,
    ].join("\n");
  });
  return descriptions.join("\n\n") || "No job is waiting for approval.";
}

/** In a container, the user's id often has no entry in passwd. */
export function userName(): string {
  try {
    return userInfo().username;
  } catch {
    return `uid ${process.getuid?.()}`;
  }
}

export function decideJob(state: string, job: string, approved: boolean): void {
  if (!waitingJobs(state).some((record) => record.job === job)) {
    throw new FedspcaError("input", `No job ${quoted(job)} is waiting here. \`fedspca pending\` lists those that are.`);
  }
  const by = userName();
  const audit = new AuditLog(state);
  audit.write({ event: "decided", job, approved, by });
  audit.close();
  new JobRecords(state).decide(job, { format: 1, approved, by });
}
