import type { WorkerOptions } from "node:worker_threads";
import { codeOf } from "./stored/disk.ts";

/** For the threads on which both ends compute. */
export const THREAD_OPTIONS: WorkerOptions = {
  // The host process's loaders and debuggers are not meant for them.
  execArgv: [],
  // Typed arrays hardly fill the young heap. With a large one, they would pile up until a full collection every few rounds.
  resourceLimits: { maxYoungGenerationSizeMb: 3 },
};

/** The heap is at its limit, or an array could not be had. */
export function isOutOfMemory(error: unknown): boolean {
  if (codeOf(error) === "ERR_WORKER_OUT_OF_MEMORY") return true;
  return (
    error instanceof RangeError &&
    /allocation failed|could not allocate|out of memory|Memory\.grow/i.test(error.message)
  );
}
