import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { FedspcaError, messageOf } from "@fedspca/core";
import { type FromWorker, fromWorker, type Log, type Tag, THREAD_OPTIONS, toWorker } from "@fedspca/protocol";
import { unforeseenFault } from "./dispatch.ts";
import { AuditLog } from "./state/audit-log.ts";
import type { FromThread, ThreadSettings, ToThread } from "./thread-messages.ts";

/** How long a thread that is being stopped has to cancel its queries. */
const CANCEL_MS = 1000;

export interface ThreadEvents {
  /** The state folder and the data have been opened. */
  onReady(): void;
  onUnfit(error: FedspcaError): void;
  /** The jobs of `once` have ended. */
  onServed(): void;
  send(answer: Uint8Array): void;
}

/** Keeps a compute thread running. If it dies, say for want of memory, its requests fail and a new one takes over. */
export class ComputeThread {
  private thread: Worker;
  /** The requests whose answers are still wanted. */
  private readonly underWay = new Map<number, Tag>();
  private count = 0;
  private served = 0;
  private stalledAt = 0;

  constructor(
    private readonly settings: ThreadSettings,
    private readonly log: Log,
    private readonly events: ThreadEvents,
  ) {
    this.thread = this.start(settings);
  }

  request(bytes: Uint8Array): void {
    const request = toWorker.decode(bytes);
    if (!request || (request.kind !== "running" && request.job === "")) {
      this.log.warn({ bytes: bytes.length }, "dropped a malformed message");
      return;
    }
    const { job, ticket } = request;
    if (request.kind === "running") {
      // The thread may be busy, and hear of this late. Nothing more leaves for a job that has ended.
      for (const [number, tag] of this.underWay) if (!request.jobs.includes(tag.job)) this.underWay.delete(number);
    } else if ([...this.underWay.values()].some((tag) => tag.job === job && tag.ticket === ticket)) return;
    else this.underWay.set(this.count + 1, { job, ticket });
    this.thread.postMessage({ kind: "request", number: ++this.count, bytes } satisfies ToThread);
  }

  async stop(): Promise<void> {
    if (this.settings.data.kind !== "file") {
      this.thread.postMessage({ kind: "stop" } satisfies ToThread);
      await once(this.thread, "exit", { signal: AbortSignal.timeout(CANCEL_MS) }).catch(() => {});
    }
    await this.thread.terminate();
  }

  private start(settings: ThreadSettings): Worker {
    const thread = new Worker(new URL("./site-thread.js", import.meta.url), {
      workerData: settings,
      ...THREAD_OPTIONS,
    });
    let ready = false;
    thread.on("message", (message: FromThread) => {
      ready ||= message.kind === "ready";
      this.receive(message);
    });
    return thread.on("error", (error: Error) => {
      if (!ready)
        return this.events.onUnfit(new FedspcaError("failed", `The compute thread cannot start: ${error.message}`));
      this.log.error({ stack: error.stack }, `the compute thread died, and is started again: ${error.message}`);
      this.failRequests(unforeseenFault(error));
      const left = this.settings.once && this.settings.once - this.served;
      this.thread = this.start({ ...settings, inspect: false, once: left });
    });
  }

  private receive(message: FromThread): void {
    if (message.kind === "handled") {
      if (this.underWay.delete(message.number) && message.bytes) this.events.send(message.bytes);
    } else if (message.kind === "log") this.log[message.level](message.fields, message.message);
    else if (message.kind === "unfit") this.events.onUnfit(new FedspcaError(message.fault, message.message));
    else if (message.kind === "stalled") this.stall(message.trouble);
    else if (message.kind === "ready") this.events.onReady();
    else if (++this.served === this.settings.once) this.events.onServed();
  }

  private stall(trouble: string): void {
    if (Date.now() - this.stalledAt > 10_000)
      this.log.error({}, `the disk of ${this.settings.state} ${trouble}; jobs wait until it takes writes again`);
    this.stalledAt = Date.now();
    this.answerAll({ kind: "waiting", cause: `its disk ${trouble}` });
  }

  private failRequests(message: string): void {
    try {
      const audit = new AuditLog(this.settings.state);
      for (const { job } of this.underWay.values()) audit.write({ event: "failed", job, message });
      audit.close();
    } catch (error) {
      this.log.error({}, messageOf(error));
    }
    this.answerAll({ kind: "fault", fault: "failed", message });
    this.underWay.clear();
  }

  private answerAll(answer: FromWorker): void {
    for (const tag of this.underWay.values()) this.events.send(fromWorker.encode({ ...answer, ...tag }));
  }
}
