import { type Job, type Selection, type SiteData, SiteError, type Table } from "@fedspca/core";
import { loadSiteData, type Needs } from "@fedspca/methods";
import { watchEngine } from "./engine-watch.ts";
import { type Witnessed, witnessRows, witnessSummary } from "./ledger/witness.ts";
import type { StoredSummary } from "./state/engine-summary.ts";

export interface Loaded extends Witnessed {
  readonly data: SiteData;
  /** Present when the site's database summarised the rows. */
  readonly stored?: StoredSummary;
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

  /** After a restart, `recalled` is the summary that the job had. It holds whatever has become of the table. */
  async load(table: Table, job: Job, needs: Needs, selection: Selection, recalled?: StoredSummary): Promise<Loaded> {
    const version = await table.version();
    const key = JSON.stringify([version, selection, job.missing, job.preprocess, job.pseudocount, needs]);
    if (!recalled && version !== undefined && this.last?.key === key) return this.last.loaded;
    this.last = undefined;

    const folder = this.ledger?.folder;
    const columns = table.kind === "rows" ? await table.columns() : [];
    const watch = table.kind === "rows" && table.engine && watchEngine(table.engine, job, needs, selection, recalled);
    let witnessed = table.kind === "summary" ? witnessSummary(await table.read()) : undefined;
    const data = await loadSiteData(watch ? { ...table, engine: watch.engine } : table, job, needs, selection, () =>
      // A later reading need only show that nothing has changed.
      witnessRows(selection, columns, witnessed ? undefined : folder, (reading) => {
        witnessed ??= reading;
        if (reading.fingerprint !== witnessed.fingerprint) throw dataChanged();
      }),
    );
    const found = watch ? await watch.finish({ version, columns, folder, streamed: witnessed }) : witnessed;
    if (!found) throw new Error("The rows were loaded unseen");
    const loaded = { ...found, fingerprint: found.fingerprint + (data.deal?.key ?? ""), data };
    if (!recalled) this.last = { key, loaded };
    return loaded;
  }
}
