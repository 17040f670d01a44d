import type { HistoryPoint } from "@fedspca/core";
import { jobSchema } from "@fedspca/methods";
import { type ProgressBatch, parseJson } from "@fedspca/protocol";
import * as z from "zod";
import type { JobRecord } from "./store.ts";
import type { News } from "./thread-messages.ts";

const BATCH_MS = 40;

export interface Watcher {
  onProgress(batch: ProgressBatch): void;
  onEnd(): void;
}

export interface Ending extends Pick<JobRecord, "state" | "error"> {
  readonly model?: string;
}

/** Read alone, so that a stored job that this release cannot parse fails in its own thread. */
const timeoutSchema = z.object({ siteTimeout: jobSchema.shape.siteTimeout }).catch(() => jobSchema.parse({}));

/** An unfinished job's progress, and those who watch it. Rounds can take a millisecond, so they are passed on in batches. */
export class LiveJob {
  round = 0;
  waiting?: string;
  /** Stops its thread. A job in the queue has none. */
  stop?: () => void;
  /** Seconds for which a site has been away while the job was in the queue. */
  away = 0;
  readonly siteTimeout: number;
  /** Why the coordinator's disk holds it up. */
  diskTrouble?: string;
  /** How it ends, once that is on the disk. */
  ending?: Ending;
  readonly history: HistoryPoint[] = [];
  private step = "offer";
  private readonly warnings: string[] = [];
  private readonly watchers = new Set<Watcher>();
  private batch: ProgressBatch = { events: [], warnings: [] };
  private timer?: NodeJS.Timeout;

  constructor(readonly record: JobRecord) {
    this.siteTimeout = timeoutSchema.parse(parseJson(record.settings)).siteTimeout;
  }

  get hasBegun(): boolean {
    return this.stop !== undefined;
  }

  /** Returns the way to stop watching. */
  watch(watcher: Watcher): () => void {
    this.flush();
    this.watchers.add(watcher);
    watcher.onProgress({ events: this.waiting ? [this.event()] : [], warnings: this.warnings });
    return () => void this.watchers.delete(watcher);
  }

  take({ rounds, points, warnings }: News): void {
    this.diskTrouble = undefined;
    for (const point of points) this.history.push(point);
    this.warnings.push(...warnings);
    this.batch.warnings.push(...warnings);
    for (const { round, step } of rounds) {
      [this.round, this.step, this.waiting] = [round, step, undefined];
      this.batch.events.push(this.event());
    }
    this.timer ??= setTimeout(() => this.flush(), BATCH_MS).unref();
  }

  waitFor(waiting: string | undefined): void {
    if (waiting === this.waiting) return;
    this.waiting = waiting;
    if (waiting) this.batch.events.push(this.event());
    this.flush();
  }

  end(): void {
    this.flush();
    for (const watcher of this.watchers) watcher.onEnd();
  }

  private event(): ProgressBatch["events"][number] {
    return { round: this.round, step: this.step, latest: this.history.at(-1), waiting: this.waiting };
  }

  private flush(): void {
    const { batch } = this;
    clearTimeout(this.timer);
    [this.timer, this.batch] = [undefined, { events: [], warnings: [] }];
    if (batch.events.length + batch.warnings.length > 0) for (const watcher of this.watchers) watcher.onProgress(batch);
  }
}
