import { counted, quoted, quotedList, type Site, type Step, type Table } from "@fedspca/core";
import { methodOf, sourcesOf } from "@fedspca/methods";
import type { Terms } from "@fedspca/protocol";
import type { DataSource, Loaded } from "../data-source.ts";
import { labelsOf } from "../ledger/allowances.ts";
import { digestOf, idOf, type RowSet } from "../ledger/row-set.ts";
import { SourceHistory } from "../ledger/source-history.ts";
import type { StoredSummary } from "../state/engine-summary.ts";
import type { SiteHistory } from "../state/site-history.ts";
import type { Admission } from "./admission.ts";
import {
  changedRowsBreach,
  dealBreaches,
  indicatorBreaches,
  pseudocountBreach,
  restsOnPseudocount,
  rosterBreaches,
} from "./history-rules.ts";

/** Their replies hold nothing that is computed from rows. */
const NAMES_ONLY = new Set(["columns", "shared-columns"]);

type Stage = "rows" | "sources" | "folds";

/** What a step's reply rests on, beyond the job's rows as a whole. */
function stageOf({ discloses }: Step): Stage {
  if (discloses === "folds") return "folds";
  return discloses === "sourceCovariance" || discloses === "pooledCovariance" ? "sources" : "rows";
}

/** Holds one job to what the site has released before, and records what the job releases. All of it is safe to repeat. */
export class JobGuard {
  /** With `sharedColumns`, only once the columns are agreed. A job that rests on noise alone has none. */
  loaded?: Loaded;
  private sources?: SourceHistory;
  private readonly released = new Set<Stage>();

  /** Without a history, as in a simulation without a policy, no job bears on another. */
  constructor(
    private readonly admission: Admission,
    private readonly terms: Terms,
    private readonly history?: SiteHistory,
  ) {}

  judgeRoster(): void {
    this.admission.judge(rosterBreaches(this.admission.policy, this.terms.roster, this.history?.roster.value));
  }

  /** Reads the data, and returns the site if every rule lets it take the job. */
  async admit(
    name: string,
    table: Table,
    source: DataSource,
    onLoad?: (loaded: Loaded) => void,
    recalled?: StoredSummary,
  ): Promise<Site> {
    const { admission, history, terms } = this;
    const { job, policy } = admission;
    const site = await admission.admit(name, table, async (readable, selection) => {
      const loaded = await source.load(readable, job, admission.needs, selection, recalled);
      onLoad?.(loaded);
      this.loaded = loaded;
      const { seen, data } = loaded;
      if (history && seen && methodOf(job).rowsBehindSource) {
        const groups = sourcesOf({ name, data });
        this.sources = new SourceHistory(history.rows, seen.set, groups, selection.source, policy.minRowsChanged);
      }
      return data;
    });
    this.judge();
    const run = (): string => digestOf([terms.settings, terms.roster, this.loaded?.seen && idOf(this.loaded.seen.set)]);
    return { ...site, historyOf: (source) => this.sources?.of(source, run()) };
  }

  /** Call it before a step's reply leaves. It throws if the reply must not. */
  release(step: Step): void {
    const { history, loaded } = this;
    if (!history || NAMES_ONLY.has(step.name)) return;
    const stage = stageOf(step);
    if (!this.released.has(stage)) {
      const { job, policy } = this.admission;
      // Again, since another job may have released something since this one was offered.
      this.judgeRoster();
      const { isKnown, sources } = this.judge();
      if (policy.rosters === "first") history.roster.release(this.terms.roster);
      if (loaded?.seen && !isKnown) history.rows.release(loaded.seen);
      if (stage === "sources") for (const set of sources) history.rows.add(set);
      if (loaded && restsOnPseudocount(policy, loaded.data)) history.pseudocount.release(job.pseudocount);
      if (loaded) history.indicators.release(loaded.data.selection.covariates);
      if (stage === "folds" && loaded?.data.deal) history.deals.release(loaded.data.deal);
      if (loaded) this.released.add(stage);
    }
    history.rows.save();
  }

  /** Says whether the ledger has the job's rows already, and which of its sources it lacks. */
  private judge(): { isKnown: boolean; sources: RowSet[] } {
    const { history, admission, terms } = this;
    if (!history || !this.loaded?.seen) return { isKnown: true, sources: [] };
    const { seen, data } = this.loaded;
    const { job, policy } = admission;
    const whole = history.rows.judge(seen, policy.minRowsChanged);
    const sources = this.sources?.judge() ?? [];
    const pairs = [whole, ...sources].flatMap(({ tooNear }) => tooNear);
    if (pairs.length > 0) {
      const read = `${counted(data.rowCount, "row")} of ${quotedList(data.selection.variables)}, with missing: ${job.missing}`;
      const description = `job ${terms.job} (analyst ${quoted(terms.analyst)}, ${read})`;
      history.rows.allowances.refuse({ job: terms.job, description, pairs, labels: labelsOf(seen.set) });
      admission.judge([changedRowsBreach(policy, whole.tooNear.length > 0 ? "its rows" : "a source's rows")]);
    }
    admission.judge(dealBreaches(policy, data, history.deals));
    admission.judge(indicatorBreaches(policy, data, history.indicators));
    const { value: first = job.pseudocount } = history.pseudocount;
    if (restsOnPseudocount(policy, data) && first !== job.pseudocount)
      admission.judge([pseudocountBreach(policy, first)]);
    return { isKnown: whole.isKnown, sources: sources.flatMap(({ isKnown, set }) => (isKnown ? [] : set)) };
  }
}
