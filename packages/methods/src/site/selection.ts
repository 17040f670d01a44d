import type { ColumnInfo, Job, Selection } from "@fedspca/core";
import { columnFinder, counted, quoted, SiteError } from "@fedspca/core";
import type { Needs } from "./needs.ts";

/** Decides from the header alone, so that a policy can refuse a column before any of its cells is judged. */
export function selectColumns(columns: readonly ColumnInfo[], job: Job, needs: Needs): Selection {
  const names = columns.map((column) => column.name);
  const find = columnFinder(names);
  const required = (name: string, wayOut: string): ColumnInfo => {
    if (find(name) < 0) throw new SiteError("input", `there is no column ${quoted(name)}. ${wayOut}`);
    return columns[find(name)];
  };
  const source = job.sourceColumn === undefined ? undefined : required(job.sourceColumn, "Check --source-column.").name;
  const extras = needs.extraColumns(names).map((name) => required(name, "Check the job.").name);
  const excluded = (job.exclude ?? []).filter((name) => find(name) >= 0);
  const taken = new Set([source, ...extras, ...excluded.map((name) => names[find(name)])]);

  const asked = job.extend?.variables ?? job.columns;
  const candidates = asked
    ?.filter((name) => !needs.keepsGaps || find(name) >= 0)
    .map((name) => required(name, "Check its spelling, or take it out of --columns."));
  const free = [...new Set(candidates ?? columns.filter(({ kind }) => kind !== "index"))].filter(
    ({ name }) => !taken.has(name),
  );
  const isText = ({ kind }: ColumnInfo): boolean => kind === "text" && !asked;
  const chosen = free.filter((column) => !isText(column));
  requireColumnCount(chosen.length, job, needs.maxColumns);

  const read = new Set([...chosen.map(({ name }) => name), ...extras]);
  return {
    variables: chosen.map(({ name }) => name),
    extras,
    source,
    leftOut: free.filter(isText).map(({ name }) => name),
    unused: columns.filter(({ name, kind }) => kind === "number" && !read.has(name)).map(({ name }) => name),
    excluded,
    likelyIds: asked ? [] : chosen.filter((column) => column.looksLikeId).map(({ name }) => name),
  };
}

function requireColumnCount(count: number, job: Job, most: number): void {
  if (count === 0) {
    throw new SiteError("input", "no numeric column is left to analyse. `fedspca check` shows how the data is read.");
  }
  if (count > most) {
    throw new SiteError(
      "input",
      `method ${job.method} takes at most ${counted(most, "column")}, and the data has ${count.toLocaleString("en-US")}. ` +
        "Choose fewer with --columns, or another method.",
    );
  }
}
