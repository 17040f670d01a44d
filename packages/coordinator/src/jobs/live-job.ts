import type { HistoryPoint } from "@fedspca/core";
import type { ProgressBatch } from "@fedspca/protocol";
import type { News } from "./thread-messages.ts";

const BATCH_MS = 40;

export interface Watcher {
  onProgress(batch: ProgressBatch): void;
  onEnd(): void;
}

/** A running job's progress, and those who watch it. Rounds can take a millisecond, so they are passed on in batches. */
export class LiveJob {
  round = 0;
  waiting?: string;
  readonly history: HistoryPoint[] = [];
  private step = "offer";
  private readonly warnings: string[] = [];
  private readonly watchers = new Set<Watcher>();
  private batch: ProgressBatch = { events: [], warnings: [] };
  private timer?: NodeJS.Timeout;

  constructor(readonly stop: () => void) {}

  /** Returns the way to stop watching. */
  watch(watcher: Watcher): () => void {
    this.flush();
    this.watchers.add(watcher);
    watcher.onProgress({ events: this.waiting ? [this.event()] : [], warnings: this.warnings });
    return () => void this.watchers.delete(watcher);
  }

  take({ rounds, points, warnings }: News): void {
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
