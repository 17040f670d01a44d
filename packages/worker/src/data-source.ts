import { type Job, type Selection, type SiteData, SiteError, type Table } from "@fedspca/core";
import { loadSiteData, type Needs } from "@fedspca/methods";
import { type Witnessed, witnessRows, witnessSummary } from "./ledger/witness.ts";

export interface Loaded extends Witnessed {
  readonly data: SiteData;
}

export function dataChanged(): SiteError {
  return new SiteError("failed", "its data has changed since the job began. Submit the job again.");
}

/** Loads a site's data for each job. While the table is unchanged, a sweep of like jobs reads it only once. */
export class DataSource {
  private last?: { key: string; loaded: Loaded };

  constructor(private readonly ledger?: { readonly folder: string }) {}

  /** The rows that the next job may take without reading them. */
  get seen(): Loaded["seen"] {
    return this.last?.loaded.seen;
  }

  async load(table: Table, job: Job, needs: Needs, selection: Selection): Promise<Loaded> {
    const version = await table.version();
    const columns = table.kind === "rows" ? await table.columns() : [];
    const key = JSON.stringify([version, selection, job.missing, job.preprocess, job.pseudocount, needs]);
    if (version !== undefined && this.last?.key === key) return this.last.loaded;
    this.last = undefined;

    let witnessed = table.kind === "summary" ? witnessSummary(await table.read()) : undefined;
    const data = await loadSiteData(table, job, needs, selection, () =>
      // A later reading need only show that nothing has changed.
      witnessRows(selection, columns, witnessed ? undefined : this.ledger?.folder, (reading) => {
        witnessed ??= reading;
        if (reading.fingerprint !== witnessed.fingerprint) throw dataChanged();
      }),
    );
    if (!witnessed) throw new Error("The rows were loaded unseen");
    const fingerprint = witnessed.fingerprint + (data.deal?.key ?? "");
    this.last = { key, loaded: { ...witnessed, fingerprint, data } };
    return this.last.loaded;
  }
}
