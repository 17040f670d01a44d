import { counted, quoted, quotedList, type Site } from "@fedspca/core";
import { dataColumns, methodOf, sourcesOf } from "@fedspca/methods";
import type { Breach } from "./breach.ts";
import type { Policy } from "./schema.ts";

type Reading = Pick<Site, "name" | "job" | "data">;

export function tooFewRows({ minRows }: Policy, what: string): Breach {
  return {
    rule: "minRows",
    cause: `fewer than ${counted(minRows, "row")} would stand behind ${what}`,
    remedy: "a lower `minRows`",
  };
}

/** Each source's rows, and the fewest of them that may stand behind its covariance. */
function sourceSizes(site: Reading): { name: string; rows: number; fewest: number }[] {
  const { rowsBehindSource } = methodOf(site.job);
  if (!rowsBehindSource) return [];
  return [...sourcesOf(site)].map(([name, { length }]) => ({
    name,
    rows: length,
    fewest: rowsBehindSource(site.job, length),
  }));
}

/** A label may be a person's id, so sources are counted for the analyst, and named only in the site's log. */
function ofSources(breach: Breach, sources: readonly { name: string }[]): Breach {
  const names = sources.map(({ name }) => name);
  const cause = `${breach.cause} (${counted(names.length, "source")}, named in the site's log)`;
  return { ...breach, cause, detail: `Too small: source ${quotedList(names, 50)}.` };
}

/** What can be judged only once the data is read. */
export function* dataBreaches(policy: Policy, site: Reading): Generator<Breach> {
  const { data } = site;
  const tooFew = (what: string): Breach => tooFewRows(policy, what);
  const sources = sourceSizes(site);
  const small = sources.filter(({ fewest }) => fewest < policy.minRows);
  if (data.rowCount < policy.minRows) yield tooFew("the site's replies");
  else if (small.length > 0) yield ofSources(tooFew("a source's covariance"), small);
  else if (data.observed.some((cells) => cells > 0 && cells < policy.minRows)) yield tooFew("a column that has gaps");
  else yield* rareBreaches(policy, site);
  for (const [index, rows] of (data.singledOut?.byCovariate ?? []).entries()) {
    if (rows > 0 && rows < policy.minRows)
      yield tooFew(`one side of covariate ${quoted(data.selection.covariates[index].name)}`);
  }
  yield* tinyPseudocountBreaches(policy, site);
  const wide = sources.filter(({ fewest }) => fewest <= data.selection.variables.length);
  if (!policy.allowWideSources && wide.length > 0) {
    const cause = "a source's covariance would rest on no more rows than columns, which reveals their span";
    yield ofSources({ rule: "allowWideSources", cause, remedy: "`allowWideSources: true`" }, wide);
  }
}

/** How many powers of ten a pseudocount may lie below a column's smallest positive cell. */
const PSEUDOCOUNT_REACH = 6;

/** The bound is a power of ten, so that a series of jobs learns only that cell's order of magnitude. */
function* tinyPseudocountBreaches({ minRows }: Policy, { job, data }: Reading): Generator<Breach> {
  const names = (data.singledOut?.zeros ?? []).flatMap(({ column, rows, smallest }) => {
    const least = Number(`1e${Math.floor(Math.log10(smallest)) - PSEUDOCOUNT_REACH}`);
    return rows < minRows && job.pseudocount < least ? data.selection.variables[column] : [];
  });
  if (names.length === 0) return;
  yield {
    rule: "minRows",
    cause: `column ${quotedList(names, 50)} has fewer than ${minRows} zeros, and so tiny a pseudocount would single out those rows`,
    remedy: "a lower `minRows`; or raise --pseudocount to near the column's smallest values",
  };
}

function* rareBreaches({ minRareRows }: Policy, { data: { rare, selection } }: Reading): Generator<Breach> {
  const places = [
    [rare?.atSite, "", "leave the column out with --exclude"],
    [rare?.inSource, " within a source", "leave the column out with --exclude"],
    [rare?.inFold, " within a fold", "leave out the column, or --validate"],
  ] as const;
  const [columns, where, wayOut] = places.find(([found]) => found?.length) ?? [];
  if (!columns) return;
  const all = dataColumns(selection);
  const names = quotedList(
    columns.map((column) => all[column]),
    50,
  );
  yield {
    rule: "minRareRows",
    cause: `in column ${names}, fewer than ${counted(minRareRows, "row")}${where} differ from the rest, and the covariance would give those rows away`,
    remedy: `a lower \`minRareRows\`; or ${wayOut}`,
  };
}

/** Leaving out fewer rows than `minRowsChanged` would show them, so such a source leaves out none. */
export function untrimmedWarning({ minRowsChanged }: Policy, site: Reading): string | undefined {
  const { length } = sourceSizes(site).filter(({ rows, fewest }) => rows > fewest && rows - fewest < minRowsChanged);
  if (length === 0) return undefined;
  return (
    `under minRowsChanged ${minRowsChanged}, ${counted(length, "source")} cannot leave out any row, and so will keep ` +
    "any outliers. Lower --alpha, or merge small sources."
  );
}
