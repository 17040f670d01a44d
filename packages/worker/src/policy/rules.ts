import type { SiteData, Step, Table } from "@fedspca/core";
import {
  columnFinder,
  counted,
  DISCLOSURES,
  type Job,
  quoted,
  quotedList,
  type Selection,
  type Site,
  SiteError,
} from "@fedspca/core";
import { declaredSteps, methodOf, requestFor, sourcesOf } from "@fedspca/methods";
import { fingerprintOf, type SiteKey } from "@fedspca/protocol";
import type { DealLedger } from "../state/deal-ledger.ts";
import { allows, type Policy } from "./schema.ts";

/** One way in which a job goes against a policy. Its words leave the site, so they give no count of rows. */
export interface Breach {
  readonly rule: keyof Policy;
  readonly cause: string;
  /** The setting that would allow it. */
  readonly remedy: string;
}

export function describeBreach({ rule, cause, remedy }: Breach): string {
  return `rule ${rule}: ${cause}. The site's policy would allow it with ${remedy}.`;
}

export function refusalOf(breaches: readonly Breach[]): SiteError {
  return new SiteError("refused", `refused the job under its policy's ${breaches.map(describeBreach).join("\nAlso ")}`);
}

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

export const isListed = (listed: readonly string[]): ((name: string) => boolean) => {
  const find = columnFinder(listed);
  return (name) => find(name) >= 0;
};

/** Judged from the header alone. The refusal names allowed columns, since the others' names are the site's business. */
export function* columnBreaches({ columns }: Policy, selection: Selection): Generator<Breach> {
  if (!columns || Object.values(requestFor(selection)).flat().every(isListed(columns))) return;
  const cause = `the job would read a column that is not listed (with --columns, choose among ${quotedList(columns, 50)})`;
  yield { rule: "columns", cause, remedy: "that column under `columns`" };
}

/** Keeps the names of unlisted columns out of the notices that a job returns. */
export function withinColumns({ columns }: Policy, selection: Selection): Selection {
  return columns
    ? {
        ...selection,
        leftOut: selection.leftOut.filter(isListed(columns)),
        empty: selection.empty.filter(isListed(columns)),
      }
    : selection;
}

export function tooFewRows({ minRows }: Policy, what: string): Breach {
  return {
    rule: "minRows",
    cause: `fewer than ${counted(minRows, "row")} would stand behind ${what}`,
    remedy: "a lower `minRows`",
  };
}

/** Whether the job's pseudocount alone decides the logarithms of a few rows. Two such jobs differ in just those. */
export function restsOnPseudocount({ minRows }: Policy, { singledOut }: SiteData): boolean {
  return singledOut !== undefined && singledOut.byPseudocount > 0 && singledOut.byPseudocount < minRows;
}

export function pseudocountBreach({ minRows }: Policy, first: number): Breach {
  const cause = `a column has fewer than ${minRows} zeros, or a negative cell, and a second pseudocount would single out those rows`;
  return {
    rule: "minRows",
    cause,
    remedy: `a lower \`minRows\`; or use --pseudocount ${first}, which the site served first`,
  };
}

/** Why the site does not serve a default check, if it does not. */
export function causeToDecline(policy: Policy, table: Table, step: Step): string | undefined {
  if (step.needs !== "summary" && table.kind === "summary") return "has only a summary of its rows";
  return allows(policy, step.discloses) ? undefined : `does not allow ${step.discloses} in its policy`;
}

/** On wide data a fold's covariance reveals its rows' span, and the spans of several deals single rows out. */
export function* dealBreaches(
  policy: Policy,
  { deal, rowCount, selection }: SiteData,
  ledger: DealLedger,
): Generator<Breach> {
  if (!deal) return;
  const isWide = rowCount < deal.dropped.length * selection.variables.length;
  if (isWide && ledger.isAnother(deal) && !policy.allow?.includes("folds")) {
    const cause =
      "its data has changed since an earlier validation, and with so many columns a second deal to folds could single out rows";
    yield { rule: "allow", cause, remedy: "folds listed under `allow`; or leave out --validate" };
  }
  if (ledger.isTooNear(deal, policy.minRowsChanged)) {
    const cause = `the job drops other rows than an earlier validation, so a fold would differ in fewer than ${policy.minRowsChanged}`;
    yield { rule: "minRowsChanged", cause, remedy: "`minRowsChanged: 0`; or leave out --validate" };
  }
}

/** What can be judged only once the data is read. */
export function* dataBreaches(policy: Policy, site: Site): Generator<Breach> {
  const { job, data } = site;
  const tooFew = (what: string): Breach => tooFewRows(policy, what);
  const { rowsBehindSource } = methodOf(job);
  const sizes = rowsBehindSource ? [...sourcesOf(site).values()].map((rows) => rowsBehindSource(job, rows.length)) : [];
  if (data.rowCount < policy.minRows) yield tooFew("the site's replies");
  else if (sizes.some((rows) => rows < policy.minRows)) yield tooFew("a source's covariance");
  else if (data.observed.some((cells) => cells > 0 && cells < policy.minRows)) yield tooFew("a column that has gaps");
  for (const [index, rows] of (data.singledOut?.byCovariate ?? []).entries()) {
    if (rows > 0 && rows < policy.minRows)
      yield tooFew(`one side of covariate ${quoted(data.selection.covariates[index].name)}`);
  }
  if (!policy.allowWideSources && sizes.some((rows) => rows <= data.selection.variables.length)) {
    const cause = "a source's covariance would rest on no more rows than columns, which reveals their span";
    yield { rule: "allowWideSources", cause, remedy: "`allowWideSources: true`" };
  }
}

export function changedRowsBreach({ minRowsChanged }: Policy): Breach {
  return {
    rule: "minRowsChanged",
    cause: `its rows differ from an earlier job's in fewer than ${minRowsChanged}, so subtraction would reveal them`,
    remedy: "`minRowsChanged: 0`; or wait until more rows have changed",
  };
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
