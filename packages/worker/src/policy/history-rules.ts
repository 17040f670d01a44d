// The rules that compare a job with earlier ones.
import { counted, quoted, quotedList, type SiteData } from "@fedspca/core";
import { rowsWithNone } from "@fedspca/methods";
import type { DealLedger } from "../state/deal-ledger.ts";
import type { IndicatorLedger } from "../state/indicator-ledger.ts";
import type { Breach } from "./breach.ts";
import type { Policy } from "./schema.ts";

/** A job on a, b and c, less a job on a and b, is c alone. */
export function* rosterBreaches(
  { rosters }: Policy,
  roster: readonly string[],
  first?: readonly string[],
): Generator<Breach> {
  if (rosters === "any") return;
  const served = rosters === "first" ? [first ?? roster] : rosters;
  if (served.some((sites) => new Set(sites).size === roster.length && roster.every((site) => sites.includes(site))))
    return;
  const choices = served.map((sites) => quotedList(sites, 50)).join("; or ");
  yield {
    rule: "rosters",
    cause: `the site serves only jobs on the sites ${choices}, since jobs on different sites can be subtracted`,
    remedy: "this job's sites listed under `rosters`; or name those with --sites",
  };
}

export function changedRowsBreach({ minRowsChanged }: Policy, whose: string): Breach {
  return {
    rule: "minRowsChanged",
    cause: `${whose} differ from an earlier job's in fewer than ${minRowsChanged}, so subtraction would reveal them`,
    remedy:
      "`fedspca allow-change`, which the site's steward runs to let these rows out; or wait until more have changed",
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

/** All rows, less those of ward=a and of ward=b, are the rows of the other wards. */
export function* indicatorBreaches(
  { minRareRows }: Policy,
  { selection: { covariates }, singledOut }: SiteData,
  ledger: IndicatorLedger,
): Generator<Breach> {
  const exposed = covariates.find(({ column, level }, index) => {
    if (level === undefined || !singledOut) return false;
    const rest = rowsWithNone(singledOut.labels[index], ledger.levelsOf(column, covariates));
    return rest > 0 && rest < minRareRows;
  });
  if (!exposed) return;
  yield {
    rule: "minRareRows",
    cause: `the indicators of column ${quoted(exposed.column)} in this job and earlier ones leave fewer than ${counted(minRareRows, "row")} over, which subtraction would reveal`,
    remedy: "a lower `minRareRows`; or take an indicator of that column out of --adjust-for",
  };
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
