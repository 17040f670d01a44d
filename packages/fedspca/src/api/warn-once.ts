import type { RunOptions } from "./session.ts";

/** Passes each distinct warning on once, however often it is heard. */
export function warnOnce(onWarning: RunOptions["onWarning"]): (message: string) => void {
  const heard = new Set<string>();
  return (message) => {
    if (!heard.has(message)) onWarning?.(message);
    heard.add(message);
  };
}
