import type { ColumnInfo, Model, RowTable } from "@fedspca/core";
import { columnFinder, FedspcaError, quoted, quotedList } from "@fedspca/core";

export interface SourceOptions {
  /** The source of every row. It wins over the model's `sourceColumn`. */
  readonly source?: string;
  /** The column that names each row's site. */
  readonly siteColumn?: string;
  /** The site's name, which serves as the source when nothing else names one. */
  readonly site?: string;
}

/** Finds a row's source from its carried cells. */
export type SourceFinder = (cells: readonly string[]) => string | undefined;

export async function sourceFinder(
  model: Model,
  table: RowTable,
  carried: readonly ColumnInfo[],
  { source, siteColumn, site }: SourceOptions,
  warn: (message: string) => void,
): Promise<SourceFinder> {
  const { sources, job, run } = model;
  const wrong = (message: string): FedspcaError => new FedspcaError("input", `${table.name}: ${message}`);
  const find = columnFinder(carried.map(({ name }) => name));
  const inColumn = (name?: string): SourceFinder | undefined => {
    const index = name === undefined ? -1 : find(name);
    return index < 0 ? undefined : (cells) => cells[index];
  };
  if (siteColumn !== undefined && !inColumn(siteColumn)) {
    const cause = `there is no column ${quoted(siteColumn)} beside the model's variables`;
    throw wrong(`${cause}. Check --site-column: \`fedspca check\` lists the columns.`);
  }
  if (!sources) {
    if (source === undefined) return () => undefined;
    throw new FedspcaError("input", "This model has one set of loadings for all rows. Leave out --source.");
  }
  const names = sources.map(({ name }) => name);
  const forAll = (name?: string): SourceFinder | undefined =>
    name !== undefined && names.includes(name) ? () => name : undefined;
  const wayOut = `Give --source with one of ${quotedList(names)}`;
  if (source !== undefined) {
    if (siteColumn !== undefined) throw new FedspcaError("input", "Give --source or --site-column, not both.");
    if (names.includes(source)) return () => source;
    throw wrong(`the model has no source ${quoted(source)}. ${wayOut}.`);
  }

  const sitesAreSources = job.sourceColumn === undefined;
  const named =
    inColumn(job.sourceColumn) ??
    inColumn(siteColumn) ??
    (names.length === 1 ? forAll(names[0]) : undefined) ??
    (sitesAreSources ? inColumn(run.siteColumn) : undefined) ??
    forAll(site);
  if (named) return named;
  const candidates = sitesAreSources ? await columnsOfSources(model, table, carried) : [];
  const found = candidates.length === 1 && inColumn(candidates[0]);
  if (found) {
    warn(
      `Column ${quoted(candidates[0])} holds the model's sources, so it is taken to name each row's. Give --site-column to say so.`,
    );
    return found;
  }
  if (candidates.length > 1) {
    throw wrong(`any of the columns ${quotedList(candidates)} could name the rows' source. Choose with --site-column.`);
  }
  const expected = job.sourceColumn ?? run.siteColumn;
  const noColumn = expected === undefined ? "" : `there is no column ${quoted(expected)}, and `;
  throw wrong(`${noColumn}nothing names the rows' source. ${wayOut}, or --site-column with the column that does.`);
}

/**
 * The columns that hold nothing but the model's sources, for a model that does not remember its site column. A grade
 * from 1 to 3 would pass for sites 1 to 3, so a column of numbers must also give each source the rows that it had.
 */
async function columnsOfSources(
  { sources = [] }: Model,
  table: RowTable,
  carried: readonly ColumnInfo[],
): Promise<string[]> {
  if (carried.length === 0) return [];
  const known = new Set(sources.map(({ name }) => name));
  let candidates = carried.map((column, index) => ({ ...column, index, counts: new Map<string, number>() }));
  for await (const { labels } of table.blocks({ numbers: [], labels: carried.map(({ name }) => name) })) {
    candidates = candidates.filter(({ index }) => labels[index].every((cell) => known.has(cell)));
    if (candidates.length === 0) break;
    for (const { index, counts } of candidates) {
      for (const cell of labels[index]) counts.set(cell, (counts.get(cell) ?? 0) + 1);
    }
  }
  return candidates
    .filter(({ kind, counts }) => kind === "text" || sources.every(({ name, rows }) => (counts.get(name) ?? 0) >= rows))
    .map(({ name }) => name);
}
