import type { Job, Selection, Site, SiteData, Table } from "@fedspca/core";
import { RELEASE } from "@fedspca/core";
import { type Acceptance, declaredSteps, loadSiteData, needsOf, planReading } from "@fedspca/methods";
import {
  type Breach,
  columnBreaches,
  dataBreaches,
  describeBreach,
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

  /** What the site says on taking the job. */
  acceptance(): Acceptance {
    const steps = declaredSteps(this.job).map((step) => step.name);
    return { warnings: this.warnings, release: RELEASE, steps, declined: [] };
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
    const { policy } = this.stance;
    const selection = await planReading(table, this.job, needsOf(this.job));
    this.judge(columnBreaches(policy, selection));
    const data = await load(withinColumns(policy, selection));
    const requireRows = (rows: number, what: string): void =>
      this.judge(rows < policy.minRows ? [tooFewRows(policy, what)] : []);
    const site: Site = { name, job: this.job, data, minRowsChanged: policy.minRowsChanged, requireRows };
    this.judge(dataBreaches(policy, site));
    return site;
  }
}
