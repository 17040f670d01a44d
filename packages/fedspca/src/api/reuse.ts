import { type JobSettings, parseJob, runReused } from "@fedspca/methods";
import type { Model } from "./model.ts";
import type { RunOptions } from "./session.ts";

/** A job with `reuse` needs nothing but its own settings, so it runs here, whichever session it was given to. */
export async function reuseRelease(settings: JobSettings, { onWarning, signal }: RunOptions = {}): Promise<Model> {
  signal?.throwIfAborted();
  const started = performance.now();
  const measure = (): Pick<Model["run"], "bytes" | "seconds" | "masked"> => ({
    bytes: 0,
    seconds: (performance.now() - started) / 1000,
    masked: false,
  });
  return runReused(parseJob(settings), { onWarning, measure });
}
