import type { Site } from "@fedspca/core";
import { columnFinder, columnList, counted, eachStep, FedspcaError, quoted, quotedList, sumStep } from "@fedspca/core";
import * as z from "zod";
import type { Run } from "../method.ts";
import { dataColumns } from "../site/covariates.ts";
import { columnDifferences, sharedVariables } from "./column-differences.ts";

const description = z.strictObject({
  variables: columnList,
  leftOut: columnList,
  excluded: columnList,
  likelyIds: columnList,
  hasMeans: z.boolean(),
  hasUnits: z.boolean(),
});
type Description = z.infer<typeof description>;

export const columnsStep = eachStep({
  name: "columns",
  discloses: "basics",
  sends: "the names of its columns",
  needs: "summary",
  input: z.null(),
  output: () => description,
  run: ({ data: { selection, hasMeans, hasUnits } }): Description => ({
    variables: [...selection.variables],
    leftOut: [...selection.leftOut],
    excluded: [...selection.excluded],
    likelyIds: [...selection.likelyIds],
    hasMeans,
    hasUnits,
  }),
});

/** With `sharedColumns`, a site reads its rows only now, since its gaps and log-ratios depend on which columns count. */
export const sharedColumnsStep = sumStep({
  name: "shared-columns",
  discloses: "basics",
  sends: "nothing: the site only reads the columns that all sites have",
  needs: "summary",
  units: "counts",
  input: z.strictObject({ variables: columnList }),
  zero: () => ({}),
  async run(site, { variables }) {
    if (site.load) site.data = await site.load(variables);
    return {};
  },
});

async function shareColumns({ sites, warn }: Run): Promise<void> {
  const replies = await sites.each(columnsStep, () => null);
  const variables = sharedVariables(replies);
  const differences = columnDifferences(sites.names, replies);
  if (variables.length === 0) {
    throw new FedspcaError(
      "input",
      `No numeric column is at every site:\n${differences}\nMake the names agree with each site's --dictionary.`,
    );
  }
  if (differences)
    warn(`Analysed the ${counted(variables.length, "column")} that all sites have, and left out:\n${differences}`);
  await sites.sum(sharedColumnsStep, { variables });
}

/** Where each agreed variable stands among the site's own columns; -1 for one that it lacks. */
export function positionsAt(site: Site, variables: readonly string[]): number[] {
  return variables.map(columnFinder(dataColumns(site.data.selection)));
}

/** The job's variables, in the first site's order and spelling. With `union`, a site may lack some. */
export async function agreeOnColumns(run: Run, union: boolean): Promise<string[]> {
  const { job, sites } = run;
  if (job.sharedColumns) await shareColumns(run);
  const replies = await sites.each(columnsStep, () => null);
  const fromAll = (part: (reply: Description) => string[]): string[] => [...new Set(replies.flatMap(part))];

  const found = new Set(fromAll((reply) => reply.excluded));
  const unknown = (job.exclude ?? []).filter((name) => !found.has(name));
  if (unknown.length > 0) {
    throw new FedspcaError("input", `No site has a column ${quotedList(unknown)}. Check the spelling in --exclude.`);
  }
  let variables = job.extend?.corrections?.parts ?? job.extend?.variables ?? replies[0].variables;
  for (const [index, reply] of replies.entries()) {
    const find = columnFinder(reply.variables);
    const matched = new Set(variables.map(find));
    const surplus = reply.variables.filter((_, position) => !matched.has(position));
    const lacking = variables.filter((name) => find(name) < 0);
    matched.delete(-1);
    if (matched.size < variables.length - lacking.length) throw spelledAlike(sites.names[index]);
    if (union) variables = [...variables, ...surplus];
    else if (lacking.length + surplus.length > 0) throw differing(sites.names, replies);
  }

  const text = fromAll((reply) => reply.leftOut);
  if (text.length > 0) run.warn(`Left out ${counted(text.length, "text column")}: ${quotedList(text)}.`);
  for (const name of fromAll((reply) => reply.likelyIds)) {
    run.warn(
      `Column ${quoted(name)} looks like an id, a date or a form's status, and is analysed as a variable. Leave it out with --exclude.`,
    );
  }
  requireComparableMeans(run, replies);
  const unitless = sites.names.filter((_, index) => !replies[index].hasUnits);
  if (unitless.length > 0) {
    run.warn(
      `site ${quotedList(unitless)} gives correlations, so its columns count as having variance 1. ` +
        "To pool them with other data, or to score raw rows, add their standard deviations.",
    );
  }
  return variables;
}

function differing(sites: readonly string[], replies: readonly Description[]): FedspcaError {
  return new FedspcaError(
    "input",
    `The sites' columns differ. All have ${counted(sharedVariables(replies).length, "column")}, but not these:\n${columnDifferences(sites, replies)}\n` +
      "Analyse what all have with --shared-columns or --columns, leave these out with --exclude, or rename them with a site's --dictionary.",
  );
}

function spelledAlike(site: string): FedspcaError {
  const cause = "has one column where another site has two that differ only in case or spacing";
  return new FedspcaError("input", `site ${quoted(site)} ${cause}. Rename them, so that the sites agree.`);
}

function requireComparableMeans(run: Run, replies: readonly Description[]): void {
  const without = run.sites.names.filter((_, index) => !replies[index].hasMeans);
  if (without.length === 0 || run.job.siteEffects !== "keep") return;
  if (without.length < replies.length) {
    const cause = "gives a matrix without means, which cannot be pooled with the other sites' data";
    throw new FedspcaError("input", `site ${quotedList(without)} ${cause}. Add the columns' means to it.`);
  }
  const pooling = replies.length > 1 ? ", and differences between the sites' means are ignored" : "";
  run.warn(`The data is a matrix without means: the model's center is zero${pooling}.`);
}
