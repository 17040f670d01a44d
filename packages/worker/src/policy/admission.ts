import type { Job, NoiseSource, Selection, Site, SiteData, Table } from "@fedspca/core";
import { quotedList, RELEASE, type Step } from "@fedspca/core";
import {
  type Acceptance,
  declaredSteps,
  defaultChecks,
  loadPrivateData,
  loadSiteData,
  narrowSelection,
  needsOf,
  noRowsYet,
  planPrivateReading,
  planReading,
  secureWords,
} from "@fedspca/methods";
import { budgetBreaches, restsOnNoise } from "./budget-rules.ts";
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
  private sites = 1;
  private isNoiseEnough = false;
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

  /** `spent` is what the site's other private jobs have cost, in rho. */
  judgeTerms(analyst: string, roster: readonly string[], spent: number = 0): void {
    const { policy, enforced } = this.stance;
    this.judge([
      ...termsBreaches(policy, this.job, analyst, roster),
      ...budgetBreaches(policy, this.job, roster.length, spent),
    ]);
    this.sites = roster.length;
    this.isNoiseEnough = !enforced || restsOnNoise(policy, this.job, spent);
  }

  /** Which columns the job would read, if the policy lets it. No cell is judged. */
  async plan(table: Table): Promise<Selection> {
    const { policy } = this.stance;
    const planned = await (this.job.epsilon === undefined
      ? planReading(table, this.job, this.needs())
      : planPrivateReading(table, this.job));
    this.judge(columnBreaches(policy, planned));
    return withinColumns(policy, planned);
  }

  private needs(): ReturnType<typeof needsOf> {
    const { columns } = this.stance.policy;
    return { ...needsOf(this.job), isListed: columns && isListed(columns) };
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
    const selection = await this.plan(table);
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
    if (job.epsilon !== undefined && table.kind === "rows") {
      if (!this.isNoiseEnough) await judged(selection);
      const noise: NoiseSource = { sites: this.sites, word: secureWords(), once: (_reply, make) => make() };
      return { ...site, noise, data: await loadPrivateData(table, job, selection) };
    }
    if (!job.sharedColumns) return { ...site, data: await judged(selection) };
    return { ...site, load: (shared) => judged(narrowSelection(selection, shared, job, this.needs())) };
  }
}
