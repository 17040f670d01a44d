import type { Job, NoiseSource, Notice, Selection, Site, SiteData, Table } from "@fedspca/core";
import { quotedList, RELEASE, type Step } from "@fedspca/core";
import {
  type Acceptance,
  columnsOf,
  declaredSteps,
  loadPrivateData,
  loadSiteData,
  type Needs,
  narrowSelection,
  needsOf,
  noRowsYet,
  optionalSteps,
  planPrivateReading,
  planReading,
  secureWords,
  streamingNotices,
} from "@fedspca/methods";
import type { Kernel } from "@fedspca/numerics";
import { type Breach, describeBreach, refusalOf } from "./breach.ts";
import { budgetBreaches, restsOnNoise } from "./budget-rules.ts";
import { isListed, namedColumnBreaches, unnamedColumnBreaches } from "./column-rules.ts";
import { dataBreaches, tooFewRows, untrimmedWarning } from "./data-rules.ts";
import { discreetTable } from "./discreet-table.ts";
import { noticesFor } from "./notices.ts";
import { causeToDecline, termsBreaches } from "./rules.ts";
import type { Policy } from "./schema.ts";

const USUAL_GUARD = 3;

/** A policy, and whether it binds. In a simulation the default one only warns, since all the data is the user's own. */
export interface Stance {
  readonly policy: Policy;
  readonly enforced: boolean;
}

/** Applies a stance to one job. */
export class Admission {
  readonly warnings: string[] = [];
  private declined: Acceptance["declined"] = [];
  private sites = 1;
  private isNoiseEnough = false;
  /** What the reader noticed in the columns that the job reads. */
  notices: readonly Notice[] = [];
  readonly policy: Policy;
  readonly needs: Needs;
  private readonly enforced: boolean;

  constructor(
    { policy, enforced }: Stance,
    readonly job: Job,
    kernel?: Kernel,
  ) {
    this.policy = policy;
    this.enforced = enforced;
    this.needs = {
      ...needsOf(job),
      isListed: policy.columns && isListed(policy.columns),
      rareRows: policy.minRareRows,
      kernel,
      hidesLowest: enforced && policy.minRows > 1,
    };
  }

  judge(found: Iterable<Breach>): void {
    const breaches = [...found];
    if (this.enforced && breaches.length > 0) throw refusalOf(breaches);
    for (const breach of breaches)
      this.warnings.push(`a deployment would by default refuse this job, under ${describeBreach(breach)}`);
  }

  /** All that the site will answer: what the job needs, and the default checks that it does not decline. */
  steps(): Step[] {
    const checks = optionalSteps(this.job).filter(({ name }) => this.declined.every(({ step }) => step !== name));
    return [...declaredSteps(this.job), ...checks];
  }

  /** What the site says on taking the job. */
  acceptance(): Acceptance {
    const steps = this.steps().map((step) => step.name);
    return { warnings: this.warnings, release: RELEASE, steps, declined: this.declined };
  }

  /** `spent` is what the site's other private jobs have cost, in rho. */
  judgeTerms(analyst: string, roster: readonly string[], spent: number = 0): void {
    const { policy, enforced } = this;
    this.judge([
      ...termsBreaches(policy, this.job, analyst, roster),
      ...namedColumnBreaches(policy, this.job),
      ...budgetBreaches(policy, this.job, roster.length, spent),
    ]);
    this.sites = roster.length;
    this.isNoiseEnough = !enforced || restsOnNoise(policy, this.job, spent);
  }

  /** Which columns the job would read, if the policy lets it. No cell is judged. */
  async plan(table: Table): Promise<Selection> {
    if (this.job.epsilon !== undefined) return planPrivateReading(discreetTable(table), this.job, this.needs);
    this.judge(unnamedColumnBreaches(this.policy, this.job, await columnsOf(table)));
    return planReading(table, this.job, this.needs);
  }

  /** Reads the data only if its columns pass, and returns the site only if its rows do. */
  async admit(
    name: string,
    given: Table,
    load: (table: Table, selection: Selection) => Promise<SiteData> = (table, selection) =>
      loadSiteData(table, this.job, this.needs, selection),
  ): Promise<Site> {
    const { job, policy } = this;
    const selection = await this.plan(given);
    const table = job.epsilon === undefined ? given : discreetTable(given);
    if (selection.empty.length > 0)
      this.warnings.push(`column ${quotedList(selection.empty)} is empty, and is left out.`);
    this.declined = optionalSteps(job).flatMap((step) => {
      const cause = causeToDecline(policy, table, step);
      return cause ? { step: step.name, cause } : [];
    });
    const site: Site = {
      name,
      job,
      data: noRowsYet(selection),
      minRows: policy.minRows,
      minRowsChanged: policy.minRowsChanged,
      requireRows: (rows, what) => this.judge(rows < policy.minRows ? [tooFewRows(policy, what)] : []),
    };
    const judged = async (chosen: Selection): Promise<SiteData> => {
      const data = await load(table, chosen);
      this.judge(dataBreaches(policy, { ...site, data }));
      return data;
    };
    const streaming = streamingNotices(table, job, this.needs);
    if (job.epsilon !== undefined && table.kind === "rows") {
      this.tell(streaming, selection);
      if (!this.isNoiseEnough) await judged(selection);
      const noise: NoiseSource = { sites: this.sites, word: secureWords(), once: (_reply, make) => make() };
      return { ...site, noise, data: await loadPrivateData(table, job, selection) };
    }
    if (job.sharedColumns) {
      this.tell([...streaming, ...(table.notices?.() ?? [])], selection);
      return { ...site, load: (shared) => judged(narrowSelection(selection, shared, job, this.needs)) };
    }
    const data = await judged(selection);
    this.tell([...streaming, ...(data.notices ?? [])], selection);
    // At the usual setting, the coordinator names such sources itself.
    const untrimmed = policy.minRowsChanged > USUAL_GUARD && untrimmedWarning(policy, { name, job, data });
    if (untrimmed) this.warnings.push(untrimmed);
    return { ...site, data };
  }

  private tell(notices: readonly Notice[], selection: Selection): void {
    this.notices = noticesFor(notices, selection);
    this.warnings.push(...new Set(this.notices.map(({ shareable }) => shareable)));
  }
}
