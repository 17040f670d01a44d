import { constants } from "node:os";

/** The reason with which Ctrl-C and its kin abort a command. */
export class Interrupted extends Error {
  readonly exitCode: number;

  constructor(signal: NodeJS.Signals) {
    super("Interrupted.");
    this.exitCode = 128 + constants.signals[signal];
  }
}

/**
 * Aborts at the first Ctrl-C, SIGTERM or hang-up, so that the command can tidy up; a second one ends it at once.
 * Not for work that computes on the main thread, where the handler would have to wait for it.
 */
export function interruptSignal(): AbortSignal {
  const controller = new AbortController();
  for (const name of ["SIGINT", "SIGTERM", "SIGHUP"] as const)
    process.once(name, () => controller.abort(new Interrupted(name)));
  return controller.signal;
}
