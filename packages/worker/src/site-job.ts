import { isDeepStrictEqual } from "node:util";
import {
  isSummed,
  type Job,
  messageOf,
  quoted,
  RELEASE,
  type Selection,
  type Site,
  type SiteData,
  SiteError,
  type Table,
} from "@fedspca/core";
import { parseJob, planOf, requestFor } from "@fedspca/methods";
import type { Log } from "@fedspca/protocol";
import {
  type FromWorker,
  fingerprintOf,
  isMasked,
  isSigned,
  type Masker,
  newPrivateKey,
  pairwiseMasker,
  parseJson,
  publicKeyOf,
  RecordLog,
  type Round,
  type SiteKey,
  signedKey,
  type Terms,
} from "@fedspca/protocol";
import { type DataSource, dataChanged, type Loaded } from "./data-source.ts";
import { Admission, type Stance } from "./policy/admission.ts";
import { restsOnNoise } from "./policy/budget-rules.ts";
import {
  changedRowsBreach,
  dealBreaches,
  peerBreaches,
  pseudocountBreach,
  restsOnPseudocount,
} from "./policy/rules.ts";
import { RoundRunner } from "./round-runner.ts";
import type { AuditLog } from "./state/audit-log.ts";
import type { Budget } from "./state/budget.ts";
import type { JobRecord, JobRecords } from "./state/job-records.ts";
import type { RowLedger } from "./state/row-ledger.ts";

/** What all jobs at a site share. */
export interface SiteContext extends Stance {
  readonly name: string;
  readonly identityKey: string;
  readonly records: JobRecords;
  readonly ledger: RowLedger;
  readonly audit: AuditLog;
  readonly source: DataSource;
  readonly budget: Budget;
  readonly log: Log;
  openTable(): Promise<Table>;
}

const refused = (cause: string): SiteError => new SiteError("refused", cause);

/** The coordinator has checked the job, so one that fails here comes from a later release. */
export function readJob(settings: string): Job {
  try {
    return parseJob(parseJson(settings));
  } catch (error) {
    const cause = messageOf(error)
      .replace(/^job: /, "")
      .split(". ")[0]
      .replace(/\.$/, "");
    throw refused(
      `runs release ${RELEASE}, which cannot read this job (${cause}). Ask the site to upgrade its worker.`,
    );
  }
}

/** Unlike its id, a job's key is new each time that it is accepted. */
function chargeKey(record: JobRecord | undefined): string {
  return record?.privateKey ? fingerprintOf(publicKeyOf(record.privateKey)) : "";
}

/** One job at one site, from its offer to its last round. */
export class SiteJob {
  private runner?: RoundRunner;
  private mask?: Masker;
  private site!: Site;
  /** With `sharedColumns`, only once the columns are agreed. */
  private loaded?: Loaded;
  private readonly released = new Set<"rows" | "folds">();

  private constructor(
    private readonly context: SiteContext,
    private readonly admission: Admission,
    private record: JobRecord,
  ) {}

  /** Judges the whole job, and reads its data. After a restart, `earlier` is the record that it had made. */
  static async open(context: SiteContext, terms: Terms, earlier?: JobRecord): Promise<SiteJob> {
    const { job: id, analyst, settings, roster } = terms;
    const job = readJob(settings);
    if (!earlier) context.audit.write({ event: "offered", job: id, analyst, method: job.method, sites: roster });
    if (!roster.includes(context.name) || new Set(roster).size < roster.length) {
      throw refused("refused a roster that lacks this site, or names a site twice.");
    }
    const admission = new Admission(context, job);
    admission.judgeTerms(analyst, roster, context.budget.spent(chargeKey(earlier)));
    const blank = { fingerprint: "", columns: [], rows: 0, offered: new Date().toISOString() };
    const opened = new SiteJob(
      context,
      admission,
      earlier ?? { format: 1, job: id, analyst, settings, roster, ...blank },
    );
    const table = await context.openTable();
    const site = await admission.admit(context.name, table, (selection) => opened.load(table, job, selection));
    opened.site = { ...site, note: (message) => context.log.warn({ job: id }, message) };
    if (site.noise) {
      opened.site = { ...opened.site, noise: { ...site.noise, once: (reply, make) => opened.noisyReply(reply, make) } };
      opened.record.rows = site.data.rowCount;
    }
    if (!earlier) opened.record.columns = Object.values(requestFor(site.data.selection)).flat();
    opened.judgeRows();
    if (!earlier && context.policy.approval === "manual") {
      context.records.write(opened.record);
      context.audit.write({ event: "waiting", job: id });
    }
    return opened;
  }

  private async load(table: Table, job: Job, selection: Selection): Promise<SiteData> {
    const loaded = await this.context.source.load(table, job, selection);
    const { fingerprint, data } = loaded;
    if (this.record.fingerprint !== "" && this.record.fingerprint !== fingerprint) throw dataChanged();
    this.loaded = loaded;
    this.record = { ...this.record, fingerprint, rows: data.rowCount };
    if (this.record.privateKey) this.store({});
    return data;
  }

  answerOffer({ analyst, settings, roster }: Terms): FromWorker {
    const { name, policy, identityKey, records, audit } = this.context;
    const { job, rows, columns } = this.record;
    if (!isDeepStrictEqual(roster, this.record.roster)) throw refused("refused a change to the job's roster of sites.");
    if (analyst !== this.record.analyst || settings !== this.record.settings)
      throw refused("refused a change to the job.");
    let { privateKey } = this.record;
    if (!privateKey) {
      const decision = records.decision(job);
      if (policy.approval === "manual" && !decision) return { kind: "waiting" };
      if (decision?.approved === false)
        throw refused("rejected the job under its policy's rule approval. Ask the site why.");
      privateKey = newPrivateKey("job");
      this.store({ privateKey });
      audit.write({ event: "accepted", job, rows, columns, settings: parseJson(settings) });
    }
    const key = signedKey(this.record, name, identityKey, privateKey);
    return { kind: "accepted", key, ...this.admission.acceptance() };
  }

  async answerRound(round: Round): Promise<FromWorker> {
    const runner = this.ready(round);
    const step = this.admission.steps().find(({ name }) => name === round.step);
    if (round.step !== "columns") this.release("rows");
    if (step?.discloses === "folds") this.release("folds");
    const answer = await runner.answer(round, this.mask);
    if (!answer) return { kind: "behind", next: runner.next };
    const { payload, again } = answer;
    this.context.audit.write({
      ...{ event: "sent", job: this.record.job, round: round.index },
      ...{ step: answer.step.name, discloses: answer.step.discloses, sends: answer.step.sends },
      form: !isSummed(answer.step) ? "alone" : this.mask ? "masked" : "unmasked",
      rows: this.record.rows,
      bytes: payload.length,
      again,
    });
    return { kind: "reply", payload };
  }

  async replay(rounds: readonly Round[]): Promise<FromWorker> {
    const runner = this.ready(rounds[0]);
    await runner.replay(rounds);
    return { kind: "behind", next: runner.next };
  }

  close(): void {
    this.runner?.close();
  }

  /** Judged again and charged with no wait in between, so that two jobs at once cannot both take what is left. */
  private noisyReply(reply: string, make: () => Promise<Float64Array>): Promise<Float64Array> {
    const { budget, records, audit } = this.context;
    const { job, analyst, roster } = this.record;
    const key = chargeKey(this.record);
    if (!budget.hasCharged(key)) {
      this.admission.judgeTerms(analyst, roster, budget.spent());
      if (!this.loaded && !restsOnNoise(this.context.policy, this.site.job, budget.spent()) && this.context.enforced) {
        throw refused("has served other private jobs since it took this one. Submit the job again.");
      }
      const { epsilon, delta, rho } = planOf(this.site.job, roster.length);
      budget.charge(job, key, rho);
      audit.write({ event: "charged", job, epsilon, delta, rho });
    }
    return records.noisyReply(job, reply, make);
  }

  private judgeRows(): void {
    if (!this.loaded) return;
    const { ledger, policy } = this.context;
    const { set, data } = this.loaded;
    if (ledger.isTooNear(set, policy.minRowsChanged)) this.admission.judge([changedRowsBreach(policy)]);
    this.admission.judge(dealBreaches(policy, data, ledger.deals));
    const { value: first = this.site.job.pseudocount } = ledger.pseudocount;
    if (restsOnPseudocount(policy, data) && first !== this.site.job.pseudocount)
      this.admission.judge([pseudocountBreach(policy, first)]);
  }

  private release(what: "rows" | "folds"): void {
    if (!this.loaded || this.released.has(what)) return;
    const { ledger, policy } = this.context;
    const { set, data } = this.loaded;
    // Again, since another job may have released its rows since this one was offered.
    this.judgeRows();
    ledger.release(set);
    if (restsOnPseudocount(policy, data)) ledger.pseudocount.release(this.site.job.pseudocount);
    if (what === "folds" && data.deal) ledger.deals.release(data.deal);
    this.released.add(what);
  }

  /** No step runs before the job is accepted and every site's key is checked and stored. */
  private ready(round: Round | undefined): RoundRunner {
    const { job, privateKey, roster } = this.record;
    if (!privateKey) throw refused("refused a round of a job that it has not accepted.");
    if (round && round.keys.length > 0) this.takeKeys(round.keys, privateKey);
    if (this.runner) return this.runner;
    const keys = this.record.keys?.map(({ site, jobKey, identity, signature }) => ({
      site,
      jobKey: Buffer.from(jobKey, "base64"),
      identity: Buffer.from(identity, "base64"),
      signature: Buffer.from(signature, "base64"),
    }));
    if (!keys) throw refused("refused a round that came before the sites' keys.");
    const { name, policy, records } = this.context;
    this.admission.judge(
      peerBreaches(
        policy,
        keys.filter(({ site }) => site !== name),
      ),
    );
    if (isMasked(this.site.job, roster)) this.mask = pairwiseMasker(job, name, privateKey, keys);
    this.runner = new RoundRunner(this.site, this.admission.steps(), new RecordLog(records.roundsPath(job)));
    return this.runner;
  }

  private takeKeys(keys: readonly SiteKey[], privateKey: string): void {
    const { name, identityKey } = this.context;
    const text = (bytes: Uint8Array): string => Buffer.from(bytes).toString("base64");
    const stored = keys.map(({ site, jobKey, identity, signature }) => ({
      site,
      jobKey: text(jobKey),
      identity: text(identity),
      signature: text(signature),
    }));
    if (
      !isDeepStrictEqual(
        keys.map(({ site }) => site),
        this.record.roster,
      )
    ) {
      throw refused("refused a change to the job's roster of sites.");
    }
    if (this.record.keys) {
      if (!isDeepStrictEqual(stored, this.record.keys)) throw refused("refused a change to the sites' keys.");
      return;
    }
    const ownKey = text(signedKey(this.record, name, identityKey, privateKey).jobKey);
    const forged = keys.find(
      (key) => !isSigned(this.record, key) || (key.site === name && text(key.jobKey) !== ownKey),
    );
    if (forged)
      throw refused(`refused the key given for site ${quoted(forged.site)}: it is not signed for this job and roster.`);
    this.store({ keys: stored });
  }

  private store(change: Partial<JobRecord>): void {
    this.record = { ...this.record, ...change };
    this.context.records.write(this.record);
  }
}
