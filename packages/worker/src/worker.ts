import { FedspcaError, quoted } from "@fedspca/core";
import { type Invite, type Link, type Log, openLink } from "@fedspca/protocol";
import { ComputeThread } from "./compute-thread.ts";
import type { ThreadSettings } from "./thread-messages.ts";

export interface WorkerOptions extends Omit<ThreadSettings, "name"> {
  readonly invite: Invite;
  readonly log: Log;
  readonly signal: AbortSignal;
  /** Ignore HTTPS_PROXY. */
  readonly direct?: boolean;
  onConnect?(): void;
}

/** Serves a site until `signal` aborts. Rejects if the data cannot be read, or the coordinator refuses the site. */
export async function runWorker({ invite, log, signal, direct, onConnect, ...settings }: WorkerOptions): Promise<void> {
  const { name, url, role } = invite;
  if (role !== "site") {
    throw new FedspcaError(
      "input",
      `The invite of ${quoted(name)} is an analyst's. A worker needs one made without --analyst.`,
    );
  }
  let link: Link | undefined;
  let thread: ComputeThread | undefined;
  try {
    await new Promise<void>((resolve, reject) => {
      signal.addEventListener("abort", () => resolve(), { once: true });
      const compute = new ComputeThread(log, (answer) => link?.send(answer), reject);
      thread = compute;
      let lastCause = "";
      const events: Parameters<typeof openLink>[1] = {
        onConnect() {
          lastCause = "";
          log.info({ site: name, url }, `connected to ${url} as site ${quoted(name)}`);
          onConnect?.();
        },
        onDown(cause) {
          if (cause !== lastCause) log.warn({ url, cause }, `not connected to ${url}: ${cause}; trying again`);
          lastCause = cause;
        },
        onMessage: (bytes) => compute.request(bytes),
        onMisuse: (cause) => log.warn({}, `dropped a message: ${cause}`),
        onRefused: (error) =>
          reject(new FedspcaError("refused", `Site ${quoted(name)} did not get in: ${error.message}`)),
      };
      compute
        .start({ ...settings, name })
        .then(() => {
          if (!signal.aborted) link = openLink(invite, events, { direct });
        })
        .catch(reject);
    });
  } finally {
    link?.close();
    await thread?.stop();
  }
}
