import { FedspcaError, messageOf, naturalOrder, quoted, quotedList } from "@fedspca/core";
import { parseJob, settingsOf } from "@fedspca/methods";
import { type Log, parseJson, type Status, WIRE_LIMITS } from "@fedspca/protocol";
import type { Members } from "../enrolment/members.ts";
import { Sites } from "../sites.ts";
import { LiveJob, type Watcher } from "./live-job.ts";
import { type JobRecord, JobStore } from "./store.ts";
import type { Outcome } from "./thread-messages.ts";
import { JobThreads } from "./threads.ts";

const LISTED_JOBS = 200;
const LIVE_POINTS = 2000;

/** Every job's life, from submission to its model. A job belongs to its analyst: no other can see or cancel it. */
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
      this.running()
        .filter(({ roster }) => roster.includes(site))
        .map(({ job }) => job),
    );
  }

  /** Takes up the jobs that were running when the coordinator last stopped. */
  resume(): void {
    for (const record of this.store.readAll(this.log)) {
      this.records.set(record.job, record);
      if (record.state === "running") this.start(record, "job resumed");
    }
  }

  submit(job: string, analyst: string, settings: string, named: readonly string[]): void {
    if (this.records.has(job)) return void this.owned(job, analyst);
    const parsed = parseJob(parseJson(settings));
    if (this.live.size >= WIRE_LIMITS.runningJobs) {
      throw new FedspcaError(
        "refused",
        `${this.live.size} jobs are running, which is the limit. Wait for one, or cancel one.`,
      );
    }
    const record: JobRecord = {
      ...{ format: 1, job, analyst, method: parsed.method, state: "running", rounds: 0 },
      settings: JSON.stringify(settingsOf(parsed)),
      roster: this.rosterFrom(named),
      submitted: new Date().toISOString(),
    };
    this.store.write(record);
    this.records.set(job, record);
    this.start(record, "job started");
  }

  cancel(job: string, analyst: string): void {
    const { state } = this.owned(job, analyst);
    if (state === "running") this.end(job, "cancelled", { fault: "failed", message: `Job ${job} was cancelled.` });
    else if (state !== "cancelled") throw new FedspcaError("input", `Job ${job} has ended already (${state}).`);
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

  status(analyst: string): Status {
    const names = this.members.activeSites().sort(naturalOrder);
    const own = [...this.records.values()].filter((record) => record.analyst === analyst).reverse();
    const listed = own.filter(({ state }, index) => index < LISTED_JOBS || state === "running");
    return {
      sites: names.map((name) => ({
        name,
        online: this.sites.isOnline(name),
        since: this.sites.since(name),
        release: this.sites.releaseOf(name),
      })),
      jobs: listed.map(({ job, method, roster, state, submitted, rounds, error }) => {
        const { round = rounds, waiting, history = [] } = this.live.get(job) ?? {};
        const progress = { round, waiting, error: error?.message, history: history.slice(-LIVE_POINTS) };
        return { id: job, analyst, method, sites: roster, state, submitted, ...progress };
      }),
    };
  }

  tick(seconds: number): void {
    this.sites.tick(seconds);
    for (const [job, live] of this.live) live.waitFor(this.sites.waitingOf(job));
  }

  /** Ends the jobs that need a revoked site, or belong to a revoked analyst. */
  failRevoked(): void {
    for (const { job, roster, analyst } of this.running()) {
      const revoked = [...roster, analyst].find((name) => this.members.find(name)?.revoked);
      if (revoked)
        this.end(job, "failed", {
          fault: "failed",
          message: `The invite of ${quoted(revoked)} was revoked during the job.`,
        });
    }
  }

  /** Running jobs stay on record as such, to be resumed. */
  async close(): Promise<void> {
    for (const live of this.live.values()) live.stop();
    await this.threads.close();
  }

  private running(): JobRecord[] {
    return [...this.live.keys()].flatMap((job) => this.records.get(job) ?? []);
  }

  private owned(job: string, analyst: string): JobRecord {
    const record = this.records.get(job);
    if (record?.analyst === analyst) return record;
    throw new FedspcaError("input", `You have no job ${quoted(job)}. \`fedspca jobs\` lists yours.`);
  }

  private rosterFrom(named: readonly string[]): string[] {
    const invited = this.members.activeSites();
    const unknown = named.filter((site) => !invited.includes(site));
    if (unknown.length > 0) {
      throw new FedspcaError(
        "input",
        `No site ${quotedList(unknown)} holds an invite. \`fedspca sites\` lists those that do.`,
      );
    }
    const roster = named.length > 0 ? [...new Set(named)] : invited.filter((site) => this.sites.isOnline(site));
    if (roster.length === 0)
      throw new FedspcaError("failed", "No site is online. Start the workers, or wait for them with --sites.");
    if (roster.length > WIRE_LIMITS.sites)
      throw new FedspcaError("input", `A job takes at most ${WIRE_LIMITS.sites} sites. Name them with --sites.`);
    return roster.sort(naturalOrder);
  }

  private start({ job, analyst, settings, roster, submitted, method }: JobRecord, event: string): void {
    const assignment = {
      terms: { job, analyst, settings, roster },
      journal: this.store.journalPath(job),
      submitted: Date.parse(submitted),
    };
    const stop = this.threads.run(assignment, {
      ask: ({ requests, timeouts }) => this.sites.ask(job, timeouts, requests),
      onNews: (news) => this.live.get(job)?.take(news),
      onEnd: (outcome) => this.conclude(job, outcome),
    });
    this.live.set(job, new LiveJob(stop));
    this.log.info({ job, analyst, method, sites: roster }, event);
  }

  private conclude(job: string, outcome: Outcome): void {
    if (outcome.kind === "failed") {
      if (outcome.stack) this.log.error({ job, stack: outcome.stack }, "unexpected fault");
      this.end(job, "failed", { fault: outcome.fault, message: outcome.message });
      return;
    }
    try {
      this.store.writeModel(job, outcome.model);
      this.end(job, "done");
    } catch (error) {
      const message = `The coordinator could not store the model. ${messageOf(error)}`;
      this.end(job, "failed", { fault: "failed", message });
    }
  }

  private end(job: string, state: JobRecord["state"], error?: JobRecord["error"]): void {
    const [live, earlier] = [this.live.get(job), this.records.get(job)];
    if (!live || !earlier) return;
    const record = { ...earlier, state, error, rounds: live.round };
    live.stop();
    this.sites.abandon(job);
    this.live.delete(job);
    this.records.set(job, record);
    try {
      this.store.write(record);
    } catch (failure) {
      this.log.error({ job }, messageOf(failure));
    }
    this.log[error ? "warn" : "info"]({ job, rounds: live.round, cause: error?.message }, `job ${state}`);
    live.end();
    for (const site of record.roster) this.sites.tellRunning(site);
  }
}
