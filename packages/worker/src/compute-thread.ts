import { Worker } from "node:worker_threads";
import { FedspcaError } from "@fedspca/core";
import { fromWorker, type Log, THREAD_OPTIONS, toWorker } from "@fedspca/protocol";
import { INTERNAL_FAULT } from "./dispatch.ts";
import type { FromThread, ThreadSettings, ToThread } from "./thread-messages.ts";

/** Keeps a compute thread running. If it dies, say for want of memory, its requests fail and a new one takes over. */
export class ComputeThread {
  private thread!: Worker;
  private readonly underWay = new Map<number, Uint8Array>();
  private count = 0;

  constructor(
    private readonly log: Log,
    private readonly send: (answer: Uint8Array) => void,
    private readonly onUnfit: (error: FedspcaError) => void,
  ) {}

  /** Resolves when the state folder and the data have been opened. */
  start(settings: ThreadSettings): Promise<void> {
    this.thread = new Worker(new URL("./site-thread.js", import.meta.url), { workerData: settings, ...THREAD_OPTIONS });
    let ready = false;
    return new Promise((resolve) => {
      this.thread.on("message", (message: FromThread) => {
        if (message.kind === "handled") {
          this.underWay.delete(message.number);
          if (message.bytes) this.send(message.bytes);
        } else if (message.kind === "log") this.log[message.level](message.fields, message.message);
        else if (message.kind === "unfit") this.onUnfit(new FedspcaError(message.fault, message.message));
        else {
          ready = true;
          resolve();
        }
      });
      this.thread.on("error", (error: Error) => {
        if (!ready)
          return this.onUnfit(new FedspcaError("failed", `The compute thread cannot start: ${error.message}`));
        this.log.error({ stack: error.stack }, `the compute thread died, and is started again: ${error.message}`);
        this.failRequests();
        void this.start({ ...settings, inspect: false });
      });
    });
  }

  request(bytes: Uint8Array): void {
    this.underWay.set(++this.count, bytes);
    this.thread.postMessage({ number: this.count, bytes } satisfies ToThread);
  }

  async stop(): Promise<void> {
    await this.thread.terminate();
  }

  private failRequests(): void {
    for (const bytes of this.underWay.values()) {
      const { job, ticket } = toWorker.decode(bytes) ?? {};
      if (job) this.send(fromWorker.encode({ kind: "fault", fault: "failed", message: INTERNAL_FAULT, job, ticket }));
    }
    this.underWay.clear();
  }
}
