import { type Job, type Selection, type SiteData, SiteError, type Table } from "@fedspca/core";
import { loadSiteData, needsOf } from "@fedspca/methods";
import { type RowLedger, type Witnessed, witnessSummary } from "./state/row-ledger.ts";

export interface Loaded extends Witnessed {
  readonly data: SiteData;
}

export function dataChanged(): SiteError {
  return new SiteError("failed", "its data has changed since the job began. Submit the job again.");
}

/** Loads a site's data for each job. While the table is unchanged, a sweep of like jobs reads it only once. */
export class DataSource {
  private readonly ledger: RowLedger;
  private last?: { key: string; loaded: Loaded };

  constructor(ledger: RowLedger) {
    this.ledger = ledger;
  }

  async load(table: Table, job: Job, selection: Selection): Promise<Loaded> {
    const version = await table.version();
    const needs = needsOf(job);
    const key = JSON.stringify([
      version,
      selection,
      job.missing,
      job.preprocess,
      job.pseudocount,
      needs.parts,
      needs.data,
      needs.folds,
      needs.keepsGaps,
    ]);
    if (version !== undefined && this.last?.key === key) return this.last.loaded;
    this.last = undefined;

    let witnessed = table.kind === "summary" ? witnessSummary(await table.read()) : undefined;
    const data = await loadSiteData(table, job, needs, selection, () =>
      this.ledger.witness(selection, (reading) => {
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
