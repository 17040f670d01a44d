// The rules that need nothing but a job's terms.
import { counted, DISCLOSURES, type Job, quoted, type Step, type Table } from "@fedspca/core";
import { declaredSteps } from "@fedspca/methods";
import { fingerprintOf, type SiteKey } from "@fedspca/protocol";
import type { Breach } from "./breach.ts";
import { allows, type Policy } from "./schema.ts";

export function* analystBreaches(policy: Policy, analyst: string): Generator<Breach> {
  if (policy.analysts && !policy.analysts.includes(analyst)) {
    yield { rule: "analysts", cause: `analyst ${quoted(analyst)} is not listed`, remedy: "that name under `analysts`" };
  }
}

/** What can be judged before the data is opened. */
export function* termsBreaches(
  policy: Policy,
  job: Job,
  analyst: string,
  roster: readonly string[],
): Generator<Breach> {
  yield* analystBreaches(policy, analyst);
  if (policy.methods && !policy.methods.some((name) => name === job.method)) {
    yield { rule: "methods", cause: `method ${job.method} is not listed`, remedy: `${job.method} under \`methods\`` };
  }
  if (roster.length < policy.minSites) {
    const cause = `the job has ${counted(roster.length, "site")}, fewer than ${policy.minSites}`;
    yield { rule: "minSites", cause, remedy: `\`minSites: ${roster.length}\`` };
  }
  if (policy.requireSecureSums && !job.secureSums) {
    yield { rule: "requireSecureSums", cause: "the job turns masking off", remedy: "`requireSecureSums: false`" };
  }
  for (const kind of new Set(declaredSteps(job).map((step) => step.discloses))) {
    // A budget is itself the site's consent to private releases.
    if (allows(policy, kind) || (policy.budget && job.epsilon !== undefined)) continue;
    yield { rule: "allow", cause: `the job would disclose ${DISCLOSURES[kind]}`, remedy: `${kind} under \`allow\`` };
  }
}

/** Why the site does not serve a default check, if it does not. */
export function causeToDecline(policy: Policy, table: Table, step: Step): string | undefined {
  if (step.needs !== "summary" && table.kind === "summary") return "has only a summary of its rows";
  return allows(policy, step.discloses) ? undefined : `does not allow ${step.discloses} in its policy`;
}

export function* peerBreaches({ peers }: Policy, others: readonly SiteKey[]): Generator<Breach> {
  if (!peers) return;
  const unused = new Set(Object.values(peers));
  for (const { site, identity } of others) {
    const fingerprint = fingerprintOf(identity);
    // One peer's key may not stand for two sites, or a job could seem larger than it is.
    if ((Array.isArray(peers) || peers[site] === fingerprint) && unused.delete(fingerprint)) continue;
    const cause = `the key given for site ${quoted(site)} is not a pinned one`;
    yield { rule: "peers", cause, remedy: "that site's fingerprint, obtained from the site itself, under `peers`" };
  }
}
