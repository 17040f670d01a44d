// What a job asks of a database that can summarise its own table.
import type { EngineRequest, EngineRows, Job, Notice, RowTable, Selection, Table } from "@fedspca/core";
import { quoted, SiteError, streamingNotice } from "@fedspca/core";
import { indicator } from "./covariates.ts";
import type { Needs } from "./needs.ts";
import { logarithmFault } from "./preprocess.ts";

/** Says why the job's settings keep the table's database from summarising it. Empty if they do not, or there is none. */
export function streamingNotices(table: Table, job: Job, needs: Needs): Notice[] {
  const cause = [
    job.epsilon !== undefined && "--epsilon",
    job.validate && "--validate",
    job.sourceColumn !== undefined && "--source-column",
    (needs.data !== "summary" || needs.parts || needs.keepsGaps) && `method ${job.method}, scale ${job.scale}`,
  ].find(Boolean);
  return table.kind === "rows" && table.engine && cause ? [streamingNotice(`this job (${cause}) needs rows`)] : [];
}

/** The rows that `readUsableRows` would keep. */
export function engineRows({ variables, covariates, source }: Selection, job: Job): EngineRows {
  return {
    columns: [
      ...variables.map((name) => ({ name })),
      ...covariates.map(({ column: name, level }) =>
        level === undefined ? { name } : { name, fromLabel: (label: string) => indicator(label, level) },
      ),
      ...(source === undefined ? [] : [{ name: source, fromLabel: (label: string) => (label ? 0 : Number.NaN) }]),
    ],
    dropsGaps: job.missing === "drop",
  };
}

export function engineRequest(table: RowTable, selection: Selection, job: Job, needs: Needs): EngineRequest {
  const rows = engineRows(selection, job);
  const { preprocess, pseudocount } = job;
  const variables = selection.variables.length;
  const vet: EngineRequest["vet"] = (column, { hasGaps, lowest }) => {
    const refuse = (cause: string, wayOut: string): never => {
      const message = `column ${quoted(rows.columns[column].name)}: a cell ${cause}.\n${wayOut}`;
      throw new SiteError("input", message, `${table.name}, ${message}`);
    };
    const without = column < variables ? "leave the column out with --exclude" : "take it out of --adjust-for";
    if (hasGaps && job.missing === "error")
      refuse("is missing", `Use --missing drop or --missing mean, or ${without}.`);
    if (preprocess === "none" || column >= variables) return;
    const cause = logarithmFault(lowest, pseudocount, needs.hidesLowest);
    if (cause) refuse(cause, `Raise --pseudocount, or ${without}.`);
  };
  return { ...rows, variables, preprocess, pseudocount, rareRows: needs.rareRows ?? 0, vet };
}
