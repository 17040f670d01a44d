import { setTimeout as pause } from "node:timers/promises";
import { FedspcaError, messageOf, SiteError, type Table } from "@fedspca/core";
import {
  diskTrouble,
  type FromWorker,
  isOutOfMemory,
  type Log,
  parseJson,
  type Tag,
  type Terms,
  type ToWorker,
  WIRE_LIMITS,
} from "@fedspca/protocol";
import * as z from "zod";
import { DataSource } from "./data-source.ts";
import { answerInquiry } from "./inquiry.ts";
import { refused, type SiteContext } from "./job-terms.ts";
import type { Stance } from "./policy/admission.ts";
import { SiteJob } from "./site-job.ts";
import { AuditLog } from "./state/audit-log.ts";
import { Budget } from "./state/budget.ts";
import { siteIdentity } from "./state/identity.ts";
import { JobRecords } from "./state/job-records.ts";
import { openHistory } from "./state/site-history.ts";

/** A job that nobody has asked about for so long may be put out of memory. It comes back by replay. */
const IDLE_MS = 3000;
const STALL_MS = 500;
const LONGEST_STALL = 64;
/** An inquiry that hangs, say on a dead line to the database, holds up the next for no longer. */
const INQUIRY_TURN_MS = 10_000;

export interface SiteSettings extends Stance {
  readonly name: string;
  readonly state: string;
  /** Take on no more than so many jobs. */
  readonly once?: number;
}

export interface DispatchHooks {
  readonly log: Log;
  openTable(): Promise<Table>;
  /** Runs a job's work. `ended` aborts when the job has. */
  within<Result>(ended: AbortSignal, work: () => Result): Result;
  onDiskTrouble(trouble: string): void;
  /** A job that this site accepted has ended. */
  onServed(): void;
}

type JobRequest = Exclude<ToWorker, { kind: "running" | "inquiry" }> & Tag;

/** All that the coordinator is told of an error that was not written to be shared. */
export function unforeseenFault(error: unknown): string {
  return isOutOfMemory(error)
    ? "its worker ran out of memory. Use fewer columns, or ask the site to give its worker more memory."
    : "its worker met a fault, whose cause is in the worker's log. Ask the site to look there.";
}

/** The worker's one dispatch: every request passes here, and every reply and fault leaves from here. */
export class Dispatch {
  context: SiteContext;
  private readonly open = new Map<string, SiteJob>();
  /** Each job's requests are handled in turn. */
  private readonly queues = new Map<string, Promise<unknown>>();
  /** The jobs taken on since the start that have not ended. */
  private readonly taken = new Map<string, { readonly end: AbortController; lastRound: number }>();
  private served = 0;
  private inquiryTurn: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly settings: SiteSettings,
    private readonly hooks: DispatchHooks,
  ) {
    const { state } = settings;
    const identityKey = siteIdentity(state);
    const history = settings.enforced ? openHistory(state) : undefined;
    const [records, audit, source] = [new JobRecords(state), new AuditLog(state), new DataSource(history?.rows)];
    this.context = {
      ...settings,
      identityKey,
      records,
      history,
      audit,
      source,
      openTable: hooks.openTable,
      log: hooks.log,
      budget: new Budget(state, settings.policy.budget),
    };
  }

  /** The answer, if the request takes one. */
  async handle(request: ToWorker & Tag): Promise<FromWorker | undefined> {
    if (request.kind === "running") return void (await this.closeAllBut(request.jobs));
    const { job } = request;
    if (request.kind === "inquiry") return this.inquire(request);
    if (!this.taken.has(job) && this.served + this.taken.size >= (this.settings.once ?? Number.POSITIVE_INFINITY))
      return { kind: "waiting", cause: "its worker was started with --once, and takes no further job" };
    const entry = this.taken.get(job) ?? { end: new AbortController(), lastRound: Date.now() };
    if (request.kind !== "offer") entry.lastRound = Date.now();
    this.taken.set(job, entry);
    const { signal } = entry.end;
    return this.inTurn(job, () => this.hooks.within(signal, () => this.answerPatiently(request, signal)));
  }

  /** Cancels what all jobs are waiting for. They stay on record, to go on at the next start. */
  interrupt(): void {
    for (const { end } of this.taken.values()) end.abort();
  }

  /** One at a time, since each opens the table, which for a database takes a connection. */
  private inquire(terms: Terms): Promise<FromWorker> {
    const turn = this.inquiryTurn;
    const result = turn.then(() => answerInquiry(this.context, terms));
    const letNextGo = (next: (value: unknown) => void): void => {
      setTimeout(next, INQUIRY_TURN_MS).unref();
      result.then(next, next);
    };
    this.inquiryTurn = turn.then(() => new Promise(letNextGo));
    return result;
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

  /** Most writes wait for the disk by themselves. After one that does not, the job starts again from its records. */
  private async answerPatiently(request: JobRequest, ended: AbortSignal): Promise<FromWorker | undefined> {
    for (let stalls = 1; !ended.aborted; stalls = Math.min(2 * stalls, LONGEST_STALL)) {
      try {
        return await this.answer(request);
      } catch (error) {
        // A step that failed may have left its state half changed.
        this.forget(request.job);
        if (ended.aborted) break;
        const trouble = diskTrouble(error);
        if (!trouble) return this.fault(request.job, error);
        this.dropDrafts();
        for (let stall = 0; stall < stalls && !ended.aborted; stall++) {
          this.hooks.onDiskTrouble(trouble);
          await pause(STALL_MS);
        }
      }
    }
    return undefined;
  }

  /** Whether no job is in memory, and no other is at work. */
  private isAlone(): boolean {
    return this.open.size === 0 && this.queues.size <= 1;
  }

  /** Row hashes that were only half written must not take the room that is made. */
  private dropDrafts(): void {
    if (!this.isAlone()) return;
    this.context.history?.rows.tidy();
    this.context = { ...this.context, source: new DataSource(this.context.history?.rows) };
  }

  private async answer(request: JobRequest): Promise<FromWorker> {
    const { records, policy } = this.context;
    let job = this.open.get(request.job);
    if (!job) {
      const earlier = records.read(request.job);
      const terms = earlier ?? (request.kind === "offer" ? request : undefined);
      if (!terms)
        throw new SiteError(
          "failed",
          "has no record of this job: its state folder was lost or changed. Submit the job again.",
        );
      if (!earlier) this.noteOffer(terms);
      const decision = records.decision(request.job);
      if (decision?.approved === false)
        throw refused("rejected the job under its policy's rule approval. Ask the site why.");
      const isHeld = policy.approval === "manual" && !earlier?.privateKey && !decision;
      if (isHeld && request.kind !== "offer") throw refused("refused a round of a job that it has not accepted.");
      // The offer is repeated until someone decides, and the data need not be read for that.
      if (isHeld && earlier) return { kind: "waiting" };
      if (this.taken.size > WIRE_LIMITS.unfinishedJobs) throw refused("has too many jobs open. Try again later.");
      this.forgetIdle();
      const fields = { job: request.job, analyst: terms.analyst, resumed: earlier?.privateKey !== undefined };
      if (isHeld) {
        await SiteJob.hold(this.context, terms);
        this.hooks.log.info(fields, "job waits for approval: see `fedspca pending`");
        return { kind: "waiting" };
      }
      job = await SiteJob.open(this.context, terms, earlier);
      this.open.set(request.job, job);
      this.hooks.log.info(fields, "job opened");
    }
    if (request.kind === "offer") return job.answerOffer(request);
    return request.kind === "round" ? job.answerRound(request) : job.replay(request.rounds);
  }

  /** Before any judgement, so that the log has the settings of a refused job too. */
  private noteOffer({ job, analyst, settings: text, roster }: Terms): void {
    const settings = parseJson(text) ?? text;
    const method = z.object({ method: z.string().regex(/^[\w-]{1,50}$/) }).safeParse(settings).data?.method;
    this.context.audit.write({
      event: "offered",
      job,
      analyst,
      method: method ?? "an unknown method",
      sites: roster,
      settings,
    });
  }

  private fault(job: string, error: unknown): FromWorker {
    const fault = error instanceof SiteError ? error.fault : "failed";
    const message = error instanceof SiteError ? error.shareable : unforeseenFault(error);
    const stack = error instanceof Error && !(error instanceof FedspcaError) ? error.stack : undefined;
    this.hooks.log.warn({ job, sent: message, stack }, messageOf(error));
    this.context.audit.write({ event: fault === "refused" ? "refused" : "failed", job, message });
    if (!this.context.records.ids().includes(job)) this.taken.delete(job);
    return { kind: "fault", fault, message };
  }

  /** Jobs that wait for another site make way for those that can go on. */
  private forgetIdle(): void {
    for (const [job, { lastRound }] of this.taken) {
      if (this.open.size < WIRE_LIMITS.runningJobs) return;
      if (!this.queues.has(job) && Date.now() - lastRound > IDLE_MS) this.forget(job);
    }
  }

  /** Any further request starts again from the records. */
  private forget(job: string): void {
    this.open.get(job)?.close();
    this.open.delete(job);
  }

  private async closeAllBut(running: readonly string[]): Promise<void> {
    const known = new Set([...this.taken.keys(), ...this.context.records.ids()]);
    const ended = [...known].filter((job) => !running.includes(job));
    for (const job of ended) this.taken.get(job)?.end.abort();
    await Promise.all(ended.map((job) => this.inTurn(job, async () => this.close(job))));
  }

  private close(job: string): void {
    const { records, audit } = this.context;
    this.forget(job);
    const wasTaken = this.taken.delete(job);
    if (!wasTaken && !records.ids().includes(job)) return;
    const wasServed = wasTaken && records.isAccepted(job);
    audit.write({ event: "closed", job });
    records.remove(job);
    if (this.isAlone()) this.context.history?.rows.tidy(this.context.source.seen);
    this.hooks.log.info({ job }, "job closed");
    if (!wasServed) return;
    this.served += 1;
    this.hooks.onServed();
  }
}
