import {
  columnFinder,
  type Job,
  quoted,
  type RowTable,
  type Selection,
  type SiteData,
  SiteError,
  type Table,
} from "@fedspca/core";
import { noRowsYet } from "./load.ts";
import type { Needs } from "./needs.ts";
import { preprocessRow } from "./preprocess.ts";

// Nothing here may depend on the rows but the rows themselves: no kind of column, no count, and no fault of a cell.

/** The job's columns, by name alone. */
export async function planPrivateReading(table: Table, job: Job, needs?: Needs): Promise<Selection> {
  if (table.kind !== "rows")
    throw new SiteError(
      "refused",
      "a private job needs rows, and the site has only a summary of them. Give the site its rows.",
    );
  const names = (await table.columns()).map(({ name }) => name).filter((name) => needs?.isListed?.(name) ?? true);
  const find = columnFinder(names);
  const variables = (job.columns ?? []).map((name) => {
    if (find(name) < 0)
      throw new SiteError(
        "input",
        `there is no column ${quoted(name)}. A private job names each one in full; check --columns.`,
      );
    return names[find(name)];
  });
  return { variables, covariates: [], extras: [], leftOut: [], empty: [], unused: [], excluded: [], likelyIds: [] };
}

/** Reads the table once, so that a fault of the file shows before any budget is spent. It keeps nothing but a count. */
export async function loadPrivateData(table: RowTable, job: Job, selection: Selection): Promise<SiteData> {
  const reread: NonNullable<Extract<SiteData["content"], { kind: "scatter" }>["reread"]> = async (receive) => {
    for await (const { values } of table.blocks({ numbers: [], loose: selection.variables })) {
      const hasValue = (cell: number): boolean =>
        Number.isFinite(cell) && (job.preprocess === "none" || cell + job.pseudocount > 0);
      const rows = values.map((cell) => (hasValue(cell) ? cell : Number.NaN));
      const kept: number[] = [];
      for (let row = 0; row < rows.rows; row++) {
        preprocessRow(rows.row(row), job);
        if (job.missing !== "drop" || !rows.row(row).some(Number.isNaN)) kept.push(row);
      }
      if (kept.length > 0) receive(kept.length < rows.rows ? rows.selectRows(kept) : rows);
    }
  };
  let rowCount = 0;
  await reread(({ rows }) => {
    rowCount += rows;
  });
  const filled = (): Promise<never> =>
    Promise.reject(new SiteError("refused", "refused an exact step in a private job."));
  return { ...noRowsYet(selection), rowCount, content: { kind: "scatter", filled, reread } };
}
