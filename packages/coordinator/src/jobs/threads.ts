import { Worker } from "node:worker_threads";
import { faultOf } from "@fedspca/core";
import { isOutOfMemory, THREAD_OPTIONS } from "@fedspca/protocol";
import type { Answers } from "../sites.ts";
import type { Assignment, FromJobThread, News, Outcome, Question, ToJobThread } from "./thread-messages.ts";

export interface JobHooks {
  /** Undefined if the job has been stopped instead. */
  ask(question: Question): Promise<Answers> | undefined;
  onDiskTrouble(trouble: string): void;
  onNews(news: News): void;
  onEnd(outcome: Outcome): void;
}

export const OUT_OF_MEMORY =
  "The coordinator ran out of memory. Use fewer columns or components, or ask its operator to give it more.";

/** A thread for each running job, and one kept warm for the next. */
export class JobThreads {
  private spare?: Worker = this.spawn();

  /** Returns the way to stop the job early. After that, no hook is called. */
  run(assignment: Assignment, hooks: JobHooks): () => void {
    const thread = this.spare ?? this.spawn();
    this.spare = undefined;
    const post = (message: ToJobThread): void => thread.postMessage(message);
    let running = true;
    const release = (reusable: boolean): void => {
      if (!running) return;
      running = false;
      thread.off("message", onMessage).off("error", fail);
      if (reusable && !this.spare) this.spare = thread;
      else void thread.terminate();
    };
    const fail = (error: unknown): void => {
      if (!running) return;
      release(false);
      hooks.onEnd({ kind: "failed", ...faultOf(isOutOfMemory(error) ? OUT_OF_MEMORY : error) });
    };
    const onMessage = (message: FromJobThread): void => {
      if (message.kind === "stalled") {
        hooks.onDiskTrouble(message.trouble);
        return;
      }
      if (message.kind === "ask") hooks.ask(message)?.then((answers) => post({ kind: "answers", ...answers }), fail);
      hooks.onNews(message.news);
      if (message.kind === "ask" || message.kind === "news") return;
      release(true);
      hooks.onEnd(message);
    };
    thread.on("message", onMessage).on("error", fail);
    post({ kind: "start", ...assignment });
    return () => release(false);
  }

  async close(): Promise<void> {
    await this.spare?.terminate();
    this.spare = undefined;
  }

  private spawn(): Worker {
    const thread = new Worker(new URL("./job-thread.js", import.meta.url), THREAD_OPTIONS);
    return thread.on("error", () => {
      if (this.spare === thread) this.spare = undefined;
    });
  }
}
