import { FedspcaError, messageOf, quoted } from "@fedspca/core";
import {
  diskTrouble,
  type Invite,
  type Link,
  type LinkEvents,
  type Log,
  lockFolder,
  openLink,
  REVOKED,
} from "@fedspca/protocol";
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

/**
 * Serves a site until `signal` aborts, or it has served `once` jobs. Rejects if the state folder is in use, the data
 * cannot be read, or the coordinator refuses the site.
 */
export async function runWorker({ invite, log, signal, direct, onConnect, ...settings }: WorkerOptions): Promise<void> {
  const { name, url, role } = invite;
  if (role !== "site") {
    throw new FedspcaError(
      "input",
      `The invite of ${quoted(name)} is an analyst's. A worker needs one made without --analyst.`,
    );
  }
  const unlock = await lockFolder(settings.state, "worker").catch((error: unknown) => {
    throw diskTrouble(error) ? new FedspcaError("failed", messageOf(error)) : error;
  });
  let link: Link | undefined;
  let thread: ComputeThread | undefined;
  try {
    if (signal.aborted) return;
    await new Promise<void>((resolve, reject) => {
      signal.addEventListener("abort", () => resolve(), { once: true });
      let lastCause = "";
      const events: LinkEvents = {
        onConnect(warning) {
          lastCause = "";
          log.info({ site: name, url }, `connected to ${url} as site ${quoted(name)}`);
          if (warning) log.warn({}, warning);
          onConnect?.();
        },
        onDown(cause) {
          if (cause !== lastCause) log.warn({ url, cause }, `not connected to ${url}: ${cause}; trying again`);
          lastCause = cause;
        },
        onMessage: (bytes) => thread?.request(bytes),
        onMisuse: (cause) => log.warn({}, `dropped a message: ${cause}`),
        onRefused({ message }) {
          // A revoked invite is a wrong input: no restart mends it, and the exit code tells a service manager so.
          const fault = message === REVOKED ? "input" : "refused";
          reject(new FedspcaError(fault, `Site ${quoted(name)} did not get in: ${message}`));
        },
      };
      thread = new ComputeThread({ ...settings, name }, log, {
        send: (answer) => link?.send(answer),
        onServed: resolve,
        onUnfit: reject,
        onReady() {
          try {
            if (!signal.aborted) link ??= openLink(invite, events, { direct });
          } catch (error) {
            reject(error);
          }
        },
      });
    });
  } finally {
    link?.close();
    await thread?.stop();
    unlock();
  }
}
