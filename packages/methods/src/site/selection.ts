import type { ColumnInfo, Job, Selection } from "@fedspca/core";
import { columnFinder, counted, fitsPattern, LIMITS, quoted, SiteError } from "@fedspca/core";
import { covariateRequest, findCovariates } from "./covariates.ts";
import type { Needs } from "./needs.ts";

/** Decides from the header alone, so that a policy can refuse a column before any of its cells is judged. */
export function selectColumns(all: readonly ColumnInfo[], job: Job, needs: Needs): Selection {
  const isListed = (name: string): boolean => needs.isListed?.(name) ?? true;
  const columns = all.filter(({ name }) => isListed(name));
  const names = columns.map((column) => column.name);
  const find = columnFinder(names);
  const required = (name: string, wayOut: string): ColumnInfo => {
    if (find(name) < 0) throw new SiteError("input", `there is no column ${quoted(name)}. ${wayOut}`);
    return columns[find(name)];
  };
  const ordinary = columns.filter(({ kind }) => kind !== "index");
  const matches = (entry: string): ColumnInfo[] =>
    find(entry) >= 0 ? [columns[find(entry)]] : ordinary.filter((column) => fitsPattern(entry, column.name));

  const source = job.sourceColumn === undefined ? undefined : required(job.sourceColumn, "Check --source-column.").name;
  const extras = needs.extraColumns(names).map((name) => required(name, "Check the job.").name);
  const covariates = findCovariates(job.adjustFor ?? [], columns);
  // An unlisted name counts as found, whether it is there or not.
  const excluded = (job.exclude ?? []).filter((entry) => matches(entry).length > 0 || !isListed(entry));
  const taken = new Set([
    source,
    ...extras,
    ...covariates.map(({ column }) => column),
    ...excluded.flatMap(matches).map(({ name }) => name),
  ]);

  const asked = job.extend?.corrections?.parts ?? job.extend?.variables ?? job.columns;
  const candidates = asked?.flatMap((entry) => {
    const found = matches(entry);
    const mayLack = needs.keepsGaps || job.sharedColumns;
    return found.length > 0 || mayLack ? found : required(entry, "Check its spelling, or take it out of --columns.");
  });
  const free = [...new Set(candidates ?? ordinary)].filter((column) => !taken.has(column.name));
  // A column that is asked for by name is read whatever it holds, so that a fault in it is told.
  const named = new Set(job.sharedColumns ? [] : asked?.map((entry) => columns[find(entry)]));
  const ofKind = (kind: ColumnInfo["kind"]): string[] =>
    free.filter((column) => column.kind === kind && !named.has(column)).map(({ name }) => name);
  const takesEmpty = job.missing === "mean" || (job.missing === "error" && needs.keepsGaps);
  const [leftOut, empty] = [ofKind("text"), takesEmpty && !job.sharedColumns ? [] : ofKind("empty")];
  const passed = new Set([...leftOut, ...empty]);
  const chosen = free.filter(({ name }) => !passed.has(name));
  // A header with no row under it has only empty columns.
  if (empty.length > 0 && empty.length === free.length) {
    const cause = "the data has no rows, or all the job's columns are empty";
    throw new SiteError("input", `${cause}. \`fedspca check\` shows how it is read.`);
  }
  if (!job.sharedColumns) needs.checkColumns?.(chosen.map(({ name }) => name));
  requireColumnCount(chosen.length, job, job.sharedColumns ? LIMITS.columns : needs.maxColumns);

  const read = new Set([...chosen.map(({ name }) => name), ...extras, ...covariateRequest(covariates).numbers]);
  return {
    variables: chosen.map(({ name }) => name),
    covariates,
    extras,
    source,
    leftOut,
    empty,
    unused: all.filter(({ name, kind }) => kind === "number" && !read.has(name)).map(({ name }) => name),
    excluded,
    likelyIds: chosen.filter((column) => column.looksLikeId && !named.has(column)).map(({ name }) => name),
  };
}

/** With `sharedColumns`: the selection once the sites have agreed. */
export function narrowSelection(selection: Selection, shared: readonly string[], job: Job, needs: Needs): Selection {
  const kept = new Set(shared.map(columnFinder(selection.variables)).map((index) => selection.variables[index]));
  const variables = selection.variables.filter((name) => kept.has(name));
  needs.checkColumns?.(variables);
  requireColumnCount(variables.length, job, needs.maxColumns);
  const unused = [...selection.unused, ...selection.variables.filter((name) => !kept.has(name))];
  return { ...selection, variables, unused, likelyIds: selection.likelyIds.filter((name) => kept.has(name)) };
}

function requireColumnCount(count: number, job: Job, most: number): void {
  if (count === 0) {
    throw new SiteError("input", "no numeric column is left to analyse. `fedspca check` shows how the data is read.");
  }
  if (count > most) {
    throw new SiteError(
      "input",
      `method ${job.method} takes at most ${counted(most, "column")}, and the data has ${count.toLocaleString("en-US")}. ` +
        "Choose fewer with --columns, or another method. One with shared loadings also takes --most-variable.",
    );
  }
}
