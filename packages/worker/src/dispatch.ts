import { FedspcaError, messageOf, SiteError, type Table } from "@fedspca/core";
import { type FromWorker, type Log, type Tag, type ToWorker, WIRE_LIMITS } from "@fedspca/protocol";
import { DataSource } from "./data-source.ts";
import type { Stance } from "./policy/admission.ts";
import { type SiteContext, SiteJob } from "./site-job.ts";
import { AuditLog } from "./state/audit-log.ts";
import { siteIdentity } from "./state/identity.ts";
import { JobRecords } from "./state/job-records.ts";
import { RowLedger } from "./state/row-ledger.ts";

export interface SiteSettings extends Stance {
  readonly name: string;
  readonly state: string;
}

export const INTERNAL_FAULT = "its worker met a fault, whose cause is in the worker's log. Ask the site to look there.";

/** The worker's one dispatch: every request passes here, and every reply and fault leaves from here. */
export class Dispatch {
  private readonly context: SiteContext;
  private readonly log: Log;
  private readonly open = new Map<string, SiteJob>();
  /** Each job's requests are handled in turn. */
  private readonly queues = new Map<string, Promise<unknown>>();

  constructor(settings: SiteSettings, openTable: () => Promise<Table>, log: Log) {
    const { state } = settings;
    const identityKey = siteIdentity(state);
    const ledger = new RowLedger(state);
    ledger.tidy();
    const [records, audit, source] = [new JobRecords(state), new AuditLog(state), new DataSource(ledger)];
    this.context = { ...settings, identityKey, records, ledger, audit, source, openTable };
    this.log = log;
  }

  /** The answer, if the request takes one. */
  async handle(request: ToWorker & Tag): Promise<FromWorker | undefined> {
    if (request.kind !== "running") {
      return this.inTurn(request.job, () => this.answer(request).catch((error) => this.fault(request.job, error)));
    }
    const known = new Set([...this.queues.keys(), ...this.context.records.ids()]);
    const ended = [...known].filter((job) => !request.jobs.includes(job));
    await Promise.all(ended.map((job) => this.inTurn(job, async () => this.close(job))));
    return undefined;
  }

  private inTurn<Result>(job: string, work: () => Promise<Result>): Promise<Result> {
    const result = (this.queues.get(job) ?? Promise.resolve()).then(work, work);
    const forget = (): void => {
      if (this.queues.get(job) === result) this.queues.delete(job);
    };
    this.queues.set(job, result);
    result.then(forget, forget);
    return result;
  }

  private async answer(request: Exclude<ToWorker, { kind: "running" }> & Tag): Promise<FromWorker> {
    let job = this.open.get(request.job);
    if (!job) {
      const earlier = this.context.records.read(request.job);
      const terms = earlier ?? (request.kind === "offer" ? request : undefined);
      if (!terms)
        throw new SiteError(
          "failed",
          "has no record of this job: its state folder was lost or changed. Submit the job again.",
        );
      if (this.open.size >= WIRE_LIMITS.runningJobs)
        throw new SiteError("refused", "has too many jobs open. Try again later.");
      job = await SiteJob.open(this.context, terms, earlier);
      this.open.set(request.job, job);
      const approval = earlier ? undefined : this.context.policy.approval;
      const message = approval === "manual" ? "job waits for approval: see `fedspca pending`" : "job opened";
      this.log.info({ job: request.job, analyst: terms.analyst, resumed: earlier !== undefined }, message);
    }
    if (request.kind === "offer") return job.answerOffer(request);
    return request.kind === "round" ? job.answerRound(request) : job.replay(request.rounds);
  }

  private fault(job: string, error: unknown): FromWorker {
    // A step that failed may have left its state half changed. Any further request starts again from the records.
    this.forget(job);
    const fault = error instanceof SiteError ? error.fault : "failed";
    const message = error instanceof SiteError ? error.shareable : INTERNAL_FAULT;
    const stack = error instanceof Error && !(error instanceof FedspcaError) ? error.stack : undefined;
    this.log.warn({ job, sent: message, stack }, messageOf(error));
    this.context.audit.write({ event: fault === "refused" ? "refused" : "failed", job, message });
    return { kind: "fault", fault, message };
  }

  private forget(job: string): void {
    this.open.get(job)?.close();
    this.open.delete(job);
  }

  private close(job: string): void {
    const { records, audit } = this.context;
    this.forget(job);
    if (!records.ids().includes(job)) return;
    audit.write({ event: "closed", job });
    records.remove(job);
    this.log.info({ job }, "job closed");
  }
}
