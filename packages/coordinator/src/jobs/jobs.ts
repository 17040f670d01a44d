import { counted, FedspcaError, messageOf, naturalOrder, quoted, quotedList } from "@fedspca/core";
import { parseJob, settingsOf } from "@fedspca/methods";
import { diskTrouble, type Log, parseJson, WIRE_LIMITS } from "@fedspca/protocol";
import type { Members } from "../enrolment/members.ts";
import { stayedAway } from "../patience.ts";
import { Sites } from "../sites.ts";
import { type Ending, LiveJob, type Watcher } from "./live-job.ts";
import { nextInQueue } from "./queue.ts";
import { absenceWarnings, rosterFrom } from "./roster.ts";
import { type JobRecord, JobStore } from "./store.ts";
import type { Outcome } from "./thread-messages.ts";
import { JobThreads } from "./threads.ts";

const failed = (message: string): Ending => ({ state: "failed", error: { fault: "failed", message } });

/**
 * Every job's life, from submission to its model. A job belongs to its analyst: no other can see or cancel it. Nobody
 * hears of a change in a job's state before it is on the disk.
 */
export class Jobs {
  readonly sites: Sites;
  private readonly store: JobStore;
  private readonly threads = new JobThreads();
  private readonly records = new Map<string, JobRecord>();
  private readonly live = new Map<string, LiveJob>();

  constructor(
    folder: string,
    private readonly members: Members,
    private readonly log: Log,
  ) {
    this.store = new JobStore(folder);
    this.sites = new Sites(log, (site) =>
      [...this.live].filter(([, { record }]) => record.roster.includes(site)).map(([job]) => job),
    );
  }

  /** Every job on record, oldest first. */
  get all(): JobRecord[] {
    return [...this.records.values()];
  }

  get unfinished(): ReadonlyMap<string, LiveJob> {
    return this.live;
  }

  /** Takes up the jobs that were running when the coordinator last stopped. */
  resume(): void {
    for (const record of this.store.readAll(this.log)) {
      this.records.set(record.job, record);
      if (record.state === "running") this.admit(record, "job resumed");
      else if (record.state === "cancelled") this.store.settle(record);
    }
  }

  submit(job: string, analyst: string, settings: string, named: readonly string[]): void {
    if (this.records.has(job)) return void this.owned(job, analyst);
    const parsed = parseJob(parseJson(settings));
    const unfinished = [...this.live.values()].filter(({ record }) => record.analyst === analyst).length;
    if (unfinished >= WIRE_LIMITS.unfinishedJobs) {
      const cause = `You have ${counted(unfinished, "unfinished job")}, which is the limit`;
      throw new FedspcaError("refused", `${cause}. Wait for one, or cancel one.`);
    }
    const invited = this.members.activeSites();
    const roster = rosterFrom(named, invited, (site) => this.sites.isOnline(site));
    const absent = named.length > 0 ? [] : invited.filter((site) => !roster.includes(site)).sort(naturalOrder);
    const record: JobRecord = {
      ...{ format: 1, job, analyst, method: parsed.method, state: "running", rounds: 0 },
      settings: JSON.stringify(settingsOf(parsed)),
      roster,
      ...(absent.length > 0 && { absent }),
      submitted: new Date().toISOString(),
    };
    this.stored("The job was not started", () => this.store.create(record));
    this.records.set(job, record);
    this.admit(record, "job started");
  }

  cancel(job: string, analyst: string): void {
    const [{ state }, live] = [this.owned(job, analyst), this.live.get(job)];
    if (live) {
      this.stored(`Job ${job} was not cancelled`, () => this.store.markCancelled(job, "analyst"));
      this.endIfCancelled(live);
    } else if (state !== "cancelled") throw new FedspcaError("input", `Job ${job} has ended already (${state}).`);
  }

  /** Calls `onEnd` at once if the job has ended. Returns the way to stop watching. */
  watch(job: string, analyst: string, watcher: Watcher): () => void {
    this.owned(job, analyst);
    const live = this.live.get(job);
    if (!live) watcher.onEnd();
    return live?.watch(watcher) ?? (() => {});
  }

  /** The model as JSON. For a job that failed, throws its fault. */
  result(job: string, analyst: string): string {
    const { state, error } = this.owned(job, analyst);
    if (state === "done") return this.store.readModel(job);
    throw new FedspcaError(error?.fault ?? "input", error?.message ?? `Job ${job} is still running.`);
  }

  tick(seconds: number): void {
    this.sites.tick(seconds);
    for (const [job, live] of this.live) {
      if (live.ending) this.end(live, live.ending);
      else this.endIfCancelled(live);
      if (!this.live.has(job)) continue;
      if (live.diskTrouble) live.waitFor(`the coordinator (its disk ${live.diskTrouble})`);
      else if (live.hasBegun) live.waitFor(this.sites.waitingOf(job));
      else this.waitInQueue(live, seconds);
    }
    this.beginQueued();
  }

  /** Ends the jobs that need a revoked site, or belong to a revoked analyst. */
  failRevoked(): void {
    for (const live of this.live.values()) {
      const revoked = [...live.record.roster, live.record.analyst].find((name) => this.members.find(name)?.revoked);
      if (revoked) this.end(live, failed(`The invite of ${quoted(revoked)} was revoked during the job.`));
    }
  }

  /** Running jobs stay on record as such, to be resumed. */
  async close(): Promise<void> {
    for (const live of this.live.values()) live.stop?.();
    this.live.clear();
    await this.threads.close();
  }

  private owned(job: string, analyst: string): JobRecord {
    const record = this.records.get(job);
    if (record?.analyst === analyst) return record;
    throw new FedspcaError("input", `You have no job ${quoted(job)}. \`fedspca jobs\` lists yours.`);
  }

  private stored(otherwise: string, write: () => void): void {
    try {
      write();
    } catch (error) {
      this.log.error({}, messageOf(error));
      const cause = `the coordinator's disk ${diskTrouble(error) ?? "cannot be written"}`;
      throw new FedspcaError("failed", `${otherwise}: ${cause}. Tell its operator, and then try again.`);
    }
  }

  private admit(record: JobRecord, event: string): void {
    const { job, analyst, method, roster } = record;
    this.live.set(job, new LiveJob(record));
    this.log.info({ job, analyst, method, sites: roster }, event);
    this.beginQueued();
  }

  private waitInQueue(live: LiveJob, seconds: number): void {
    const away = live.record.roster.filter((site) => !this.sites.isOnline(site));
    live.waitFor(away.length > 0 ? `site ${quotedList(away)} to connect` : "its turn in the queue");
    live.away = away.length > 0 ? live.away + seconds : 0;
    if (live.away > live.siteTimeout) this.end(live, failed(stayedAway(away[0], live.siteTimeout)));
  }

  private beginQueued(): void {
    const live = nextInQueue([...this.live.values()], this.sites);
    if (!live) return;
    const { job, analyst, settings, roster, absent = [], submitted } = live.record;
    const assignment = {
      terms: { job, analyst, settings, roster },
      warnings: absenceWarnings(absent),
      journal: this.store.journalPath(job),
      submitted: Date.parse(submitted),
    };
    live.waitFor(undefined);
    live.stop = this.threads.run(assignment, {
      ask: ({ requests, timeouts }) =>
        this.endIfCancelled(live) ? undefined : this.sites.ask(job, timeouts, requests),
      onNews: (news) => live.take(news),
      onDiskTrouble: (trouble) => this.noteTrouble(live, trouble),
      onEnd: (outcome) => this.end(live, this.endingOf(job, outcome)),
    });
    this.beginQueued();
  }

  private noteTrouble(live: LiveJob, trouble: string): void {
    if (!live.diskTrouble) this.log.error({ job: live.record.job }, `the job waits, because the disk ${trouble}`);
    live.diskTrouble = trouble;
  }

  private endingOf(job: string, outcome: Outcome): Ending {
    if (outcome.kind === "done") return { state: "done", model: outcome.model };
    if (outcome.stack) this.log.error({ job, stack: outcome.stack }, "unexpected fault");
    return { state: "failed", error: { fault: outcome.fault, message: outcome.message } };
  }

  /** The operator's command leaves its mark from another process, so this is asked before every round. */
  private endIfCancelled(live: LiveJob): boolean {
    const cancelled = this.store.ifCancelled({ ...live.record, rounds: live.round });
    if (!cancelled) return false;
    this.store.settle(cancelled);
    this.announce(live, cancelled);
    return true;
  }

  /** If the disk does not take the ending, the job stands still, and this is called again at each tick. */
  private end(live: LiveJob, ending: Ending): void {
    if (this.endIfCancelled(live)) return;
    live.stop?.();
    this.sites.abandon(live.record.job);
    live.ending ??= ending;
    const { model, state, error } = live.ending;
    const record = { ...live.record, state, error, rounds: live.round };
    try {
      if (model !== undefined) this.store.writeModel(record.job, model);
      this.store.write(record);
    } catch (failure) {
      if (!live.diskTrouble) this.log.error({ job: record.job }, messageOf(failure));
      this.noteTrouble(live, diskTrouble(failure) ?? "cannot be written");
      return;
    }
    this.announce(live, record);
  }

  private announce(live: LiveJob, record: JobRecord): void {
    const { job, state, error, rounds, roster } = record;
    live.stop?.();
    this.sites.abandon(job);
    this.live.delete(job);
    this.records.set(job, record);
    this.log[error ? "warn" : "info"]({ job, rounds, cause: error?.message }, `job ${state}`);
    live.end();
    for (const site of roster) this.sites.tellRunning(site);
    // Later, since the caller may be about to end further jobs.
    queueMicrotask(() => this.beginQueued());
  }
}
