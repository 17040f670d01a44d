import type { WorkerOptions } from "node:worker_threads";

/** For the threads on which both ends compute. */
export const THREAD_OPTIONS: WorkerOptions = {
  // The host process's loaders and debuggers are not meant for them.
  execArgv: [],
  // Typed arrays hardly fill the young heap. With a large one, they would pile up until a full collection every few rounds.
  resourceLimits: { maxYoungGenerationSizeMb: 3 },
};
