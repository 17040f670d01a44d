import { type ColumnInfo, type Engine, type EngineSummary, type Job, type Selection, SiteError } from "@fedspca/core";
import { engineRows, type Needs } from "@fedspca/methods";
import { seenInEngine, withBuckets } from "./ledger/buckets.ts";
import { digestOf } from "./ledger/row-set.ts";
import type { Witnessed } from "./ledger/witness.ts";
import type { StoredSummary } from "./state/engine-summary.ts";

interface Ending {
  readonly version?: string;
  readonly columns: readonly ColumnInfo[];
  /** The ledger's, if there is one. */
  readonly folder?: string;
  /** Present if the rows were streamed after all. */
  readonly streamed?: Witnessed;
}

interface EngineWatch {
  readonly engine: Engine;
  finish(ending: Ending): Promise<(Witnessed & { stored?: StoredSummary }) | undefined>;
}

/** Watches one reading of a database's table, as `witnessRows` does a file's. `recalled` answers in the engine's place. */
export function watchEngine(
  engine: Engine,
  job: Job,
  needs: Needs,
  selection: Selection,
  recalled?: StoredSummary,
): EngineWatch {
  const terms = digestOf([selection.variables, selection.covariates, needs.rareRows]);
  if (recalled && recalled.terms !== terms)
    throw new SiteError("failed", "its columns or its policy have changed since the job began. Submit the job again.");
  let summary: EngineSummary | undefined;
  return {
    engine: {
      ...engine,
      async summarise(request) {
        const answer = recalled?.summary ?? (await engine.summarise(request));
        if (!("message" in answer)) summary = answer;
        return answer;
      },
    },
    async finish({ version, columns, folder, streamed }) {
      const buckets = folder
        ? (recalled?.buckets ?? (await engine.buckets(engineRows(selection, job), selection.extras)))
        : undefined;
      if (!summary) {
        const seen = folder && buckets && streamed?.seen && withBuckets(folder, streamed.seen, buckets);
        return seen ? { ...streamed, seen } : streamed;
      }
      const stored = recalled ?? { terms, fingerprint: digestOf([version, terms]), summary, buckets };
      const seen = folder && buckets ? seenInEngine(folder, buckets, columns) : undefined;
      return { fingerprint: stored.fingerprint, seen, stored };
    },
  };
}
