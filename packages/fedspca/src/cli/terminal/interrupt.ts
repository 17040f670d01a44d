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
export function interruptSignal(names: readonly NodeJS.Signals[] = ["SIGINT", "SIGTERM", "SIGHUP"]): AbortSignal {
  const controller = new AbortController();
  for (const name of names) process.once(name, () => controller.abort(new Interrupted(name)));
  return controller.signal;
}

const STOP_MS = 3000;

/**
 * Aborts at Ctrl-C or SIGTERM, and then leaves the service `STOP_MS` to end. A hang-up is ignored: a service outlives
 * the terminal that started it.
 */
export function serviceSignal(): AbortSignal {
  process.on("SIGHUP", () => {});
  const signal = interruptSignal(["SIGINT", "SIGTERM"]);
  const giveUp = (): void => {
    // Only a signal ends a process whose read hangs, as on a lost network share.
    process.removeAllListeners("SIGTERM").kill(process.pid, "SIGTERM");
    // The first process of a container is immune to that.
    process.exit();
  };
  signal.addEventListener("abort", () => setTimeout(giveUp, STOP_MS).unref());
  return signal;
}
