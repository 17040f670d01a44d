// A site with a `columns` list answers alike for an unlisted name, whether or not its table has such a column.
import { type ColumnInfo, columnFinder, type Job, quotedList } from "@fedspca/core";
import { needsOf } from "@fedspca/methods";
import type { Breach } from "./breach.ts";
import type { Policy } from "./schema.ts";

export const isListed = (listed: readonly string[]): ((name: string) => boolean) => {
  const find = columnFinder(listed);
  return (name) => find(name) >= 0;
};

/** It names allowed columns, since the others' names are the site's business. */
function unlisted(columns: readonly string[]): Breach {
  const cause = `the job would read a column that is not listed (with --columns, choose among ${quotedList(columns, 50)})`;
  return { rule: "columns", cause, remedy: "that column under `columns`" };
}

const askedBy = (job: Job): readonly string[] | undefined =>
  job.extend?.corrections?.parts ?? job.extend?.variables ?? job.columns;

/** Judged from the job's words alone. Patterns, and jobs that let a site lack a column, pass over unlisted ones. */
export function* namedColumnBreaches({ columns }: Policy, job: Job): Generator<Breach> {
  if (!columns) return;
  const [listed, needs] = [isListed(columns), needsOf(job)];
  const isPrivate = job.epsilon !== undefined;
  const variables = (askedBy(job) ?? []).filter(
    (name) => isPrivate || !(name.includes("*") || job.sharedColumns || needs.keepsGaps),
  );
  const covariates = (job.adjustFor ?? []).map((name) => (listed(name) ? name : name.split("=")[0].trim()));
  const named = [...variables, ...covariates, ...needs.extraColumns(columns), job.sourceColumn ?? []].flat();
  if (!named.every(listed)) yield unlisted(columns);
}

/**
 * A job that names no columns asks for all. One that excludes an unlisted name gets the listed columns, for otherwise
 * the end of this refusal would confirm the name.
 */
export function* unnamedColumnBreaches({ columns }: Policy, job: Job, table: readonly ColumnInfo[]): Generator<Breach> {
  if (!columns || askedBy(job) || job.sharedColumns) return;
  const listed = isListed(columns);
  if ((job.exclude ?? []).every(listed) && table.some(({ name, kind }) => kind === "number" && !listed(name)))
    yield unlisted(columns);
}
