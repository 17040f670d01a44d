import { isDeepStrictEqual } from "node:util";
import { isSummed, messageOf, type Site } from "@fedspca/core";
import { planOf, requestFor } from "@fedspca/methods";
import {
  diskTrouble,
  type FromWorker,
  fingerprintOf,
  isMasked,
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
import { dataChanged, type Loaded } from "./data-source.ts";
import { kernelFor } from "./job-kernel.ts";
import { checkedKeys, keysIn } from "./job-keys.ts";
import { judgeTerms, refused, type SiteContext } from "./job-terms.ts";
import type { Admission } from "./policy/admission.ts";
import { restsOnNoise } from "./policy/budget-rules.ts";
import { unreadable } from "./policy/discreet-table.ts";
import type { JobGuard } from "./policy/job-guard.ts";
import { noticesFor } from "./policy/notices.ts";
import { peerBreaches } from "./policy/rules.ts";
import { RoundRunner } from "./round-runner.ts";
import { readSummary, type StoredSummary, writeSummary } from "./state/engine-summary.ts";
import type { JobRecord } from "./state/job-records.ts";

/** Unlike its id, a job's key is new each time that it is accepted. */
function chargeKey(record: JobRecord | undefined): string {
  return record?.privateKey ? fingerprintOf(publicKeyOf(record.privateKey)) : "";
}

/** One job at one site, from its offer to its last round. */
export class SiteJob {
  private runner?: RoundRunner;
  private mask?: Masker;
  private site!: Site;
  private summary?: StoredSummary;
  private readonly admission: Admission;
  private readonly guard: JobGuard;
  private record: JobRecord;

  private constructor(
    private readonly context: SiteContext,
    terms: Terms,
    earlier?: JobRecord,
  ) {
    const { job, analyst, settings, roster } = terms;
    const judged = judgeTerms(context, terms, context.budget.spent(chargeKey(earlier)), kernelFor(earlier));
    [this.admission, this.guard] = [judged.admission, judged.guard];
    const blank = { fingerprint: "", columns: [], rows: 0, offered: new Date().toISOString() };
    this.record = earlier ?? { format: 1, job, analyst, settings, roster, ...blank };
  }

  /** Judges the whole job, and reads its data. After a restart or an approval, `earlier` is the record that it had made. */
  static async open(context: SiteContext, terms: Terms, earlier?: JobRecord): Promise<SiteJob> {
    const opened = new SiteJob(context, terms, earlier);
    await opened.read();
    return opened;
  }

  /** Records a job for approval. Only its terms can refuse it yet: what the table shows is for the steward alone. */
  static async hold(context: SiteContext, terms: Terms): Promise<void> {
    const held = new SiteJob(context, terms);
    const obstacle = await held.read().catch((error: unknown) => {
      if (diskTrouble(error)) throw error;
      context.log.warn({ job: terms.job }, messageOf(error));
      // The steward may mend the data before deciding.
      held.record.fingerprint = "";
      return messageOf(error);
    });
    held.store({ obstacle });
    context.audit.write({ event: "waiting", job: terms.job });
  }

  private async read(): Promise<undefined> {
    const { name, source, log, records, openTable } = this.context;
    const table = await (this.admission.job.epsilon === undefined ? openTable() : openTable().catch(unreadable));
    const recalled = this.record.hasSummary ? readSummary(records.summaryPath(this.record.job)) : undefined;
    const site = await this.guard.admit(name, table, source, (loaded) => this.take(loaded), recalled);
    const note = (message: string): void => log.warn({ job: this.record.job }, message);
    for (const { message, shareable } of this.admission.notices)
      log.warn({ job: this.record.job, sent: shareable }, message);
    const noise: Site["noise"] = site.noise && { ...site.noise, once: (reply, make) => this.noisyReply(reply, make) };
    this.site = { ...site, note, noise };
    if (noise) this.record.rows = site.data.rowCount;
    const columns = Object.values(requestFor(site.data.selection)).flat();
    if (this.record.columns.length === 0) this.record.columns = columns;
  }

  private take({ fingerprint, data, stored }: Loaded): void {
    if (this.record.fingerprint !== "" && this.record.fingerprint !== fingerprint) throw dataChanged();
    this.record = { ...this.record, fingerprint, rows: data.rowCount };
    this.summary = stored;
    // The columns were agreed after the site took the job, so only its own log can hear of these.
    if (this.admission.job.sharedColumns) {
      for (const { message } of noticesFor(data.notices ?? [], data.selection))
        if (this.admission.notices.every((told) => told.message !== message))
          this.context.log.warn({ job: this.record.job }, message);
    }
    if (this.record.privateKey) this.store({});
  }

  answerOffer({ analyst, settings, roster }: Terms): FromWorker {
    const { job, rows, columns } = this.record;
    if (!isDeepStrictEqual(roster, this.record.roster)) throw refused("refused a change to the job's roster of sites.");
    if (analyst !== this.record.analyst || settings !== this.record.settings)
      throw refused("refused a change to the job.");
    let { privateKey } = this.record;
    if (!privateKey) {
      privateKey = newPrivateKey("job");
      this.store({ privateKey, bindsTranscript: true, kernel: this.admission.needs.kernel });
      this.context.audit.write({ event: "accepted", job, rows, columns, settings: parseJson(settings) });
    }
    return { kind: "accepted", key: this.ownKey(privateKey), ...this.admission.acceptance() };
  }

  async answerRound(round: Round): Promise<FromWorker> {
    const runner = this.ready(round);
    const answer = await runner.answer(round, this.mask);
    if (!answer) return { kind: "behind", next: runner.next };
    const { payload, again } = answer;
    this.guard.release(answer.step);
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
      if (
        !this.guard.loaded &&
        !restsOnNoise(this.context.policy, this.site.job, budget.spent()) &&
        this.context.enforced
      ) {
        throw refused("has served other private jobs since it took this one. Submit the job again.");
      }
      this.guard.judgeRoster();
      const { epsilon, delta, rho } = planOf(this.site.job, roster.length);
      budget.charge(job, key, rho);
      audit.write({ event: "charged", job, epsilon, delta, rho });
    }
    return records.noisyReply(job, reply, make);
  }

  /** No step runs before the job is accepted and every site's key is checked and stored. */
  private ready(round: Round | undefined): RoundRunner {
    const { job, privateKey, roster } = this.record;
    if (!privateKey) throw refused("refused a round of a job that it has not accepted.");
    if (round && round.keys.length > 0) {
      const keys = checkedKeys(this.record, round.keys, this.ownKey(privateKey));
      if (!this.record.keys) this.store({ keys });
    }
    if (this.runner) return this.runner;
    const keys = keysIn(this.record);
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

  private ownKey(privateKey: string): SiteKey {
    const { name, identityKey } = this.context;
    return signedKey(this.record, name, identityKey, privateKey, this.record.bindsTranscript);
  }

  private store(change: Partial<JobRecord>): void {
    const { records } = this.context;
    this.record = { ...this.record, ...change };
    if (this.summary && this.record.privateKey && !this.record.hasSummary) {
      writeSummary(records.summaryPath(this.record.job), this.summary);
      this.record.hasSummary = true;
    }
    records.write(this.record);
  }
}
