import type { Job, Selection, Site, SiteData, Table } from "@fedspca/core";
import { quotedList, RELEASE, type Step } from "@fedspca/core";
import {
  type Acceptance,
  declaredSteps,
  defaultChecks,
  loadSiteData,
  narrowSelection,
  needsOf,
  noRowsYet,
  planReading,
} from "@fedspca/methods";
import {
  type Breach,
  causeToDecline,
  columnBreaches,
  dataBreaches,
  describeBreach,
  isListed,
  refusalOf,
  termsBreaches,
  tooFewRows,
  withinColumns,
} from "./rules.ts";
import type { Policy } from "./schema.ts";

/** A policy, and whether it binds. In a simulation the default one only warns, since all the data is the user's own. */
export interface Stance {
  readonly policy: Policy;
  readonly enforced: boolean;
}

/** Applies a stance to one job. */
export class Admission {
  readonly warnings: string[] = [];
  private declined: Acceptance["declined"] = [];
  private readonly stance: Stance;
  private readonly job: Job;

  constructor(stance: Stance, job: Job) {
    this.stance = stance;
    this.job = job;
  }

  judge(found: Iterable<Breach>): void {
    const breaches = [...found];
    if (this.stance.enforced && breaches.length > 0) throw refusalOf(breaches);
    for (const breach of breaches)
      this.warnings.push(`a deployment would by default refuse this job, under ${describeBreach(breach)}`);
  }

  /** All that the site will answer: what the job needs, and the default checks that it does not decline. */
  steps(): Step[] {
    const checks = defaultChecks(this.job).filter(({ name }) => this.declined.every(({ step }) => step !== name));
    return [...declaredSteps(this.job), ...checks];
  }

  /** What the site says on taking the job. */
  acceptance(): Acceptance {
    const steps = this.steps().map((step) => step.name);
    return { warnings: this.warnings, release: RELEASE, steps, declined: this.declined };
  }

  judgeTerms(analyst: string, roster: readonly string[]): void {
    this.judge(termsBreaches(this.stance.policy, this.job, analyst, roster));
  }

  /** Reads the data only if its columns pass, and returns the site only if its rows do. */
  async admit(
    name: string,
    table: Table,
    load: (selection: Selection) => Promise<SiteData> = (selection) =>
      loadSiteData(table, this.job, needsOf(this.job), selection),
  ): Promise<Site> {
    const { job } = this;
    const { policy } = this.stance;
    const needs = { ...needsOf(job), isListed: policy.columns && isListed(policy.columns) };
    const planned = await planReading(table, job, needs);
    this.judge(columnBreaches(policy, planned));
    const selection = withinColumns(policy, planned);
    if (selection.empty.length > 0)
      this.warnings.push(`column ${quotedList(selection.empty)} is empty, and is left out.`);
    this.declined = defaultChecks(job).flatMap((step) => {
      const cause = causeToDecline(policy, table, step);
      return cause ? { step: step.name, cause } : [];
    });
    const site: Site = {
      name,
      job,
      data: noRowsYet(selection),
      minRowsChanged: policy.minRowsChanged,
      requireRows: (rows, what) => this.judge(rows < policy.minRows ? [tooFewRows(policy, what)] : []),
    };
    const judged = async (chosen: Selection): Promise<SiteData> => {
      const data = await load(chosen);
      this.judge(dataBreaches(policy, { ...site, data }));
      return data;
    };
    if (!job.sharedColumns) return { ...site, data: await judged(selection) };
    return { ...site, load: (shared) => judged(narrowSelection(selection, shared, job, needs)) };
  }
}
