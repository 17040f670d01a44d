import { RELEASE } from "@fedspca/core";
import type { Log } from "@fedspca/protocol";
import { tell } from "./output.ts";

/** A service's log on standard error: lines of JSON, or plain lines when a person is watching. */
export async function serviceLog(name: string): Promise<Log> {
  if (process.stderr.isTTY) {
    const plain: Log["info"] = (fields, message) => {
      const details = Object.values(fields).some((value) => value !== undefined) ? `  ${JSON.stringify(fields)}` : "";
      tell(`${new Date().toTimeString().slice(0, 8)} ${message}${details}`);
    };
    plain({}, `fedspca ${RELEASE} ${name}`);
    return { info: plain, warn: plain, error: plain };
  }
  const { default: pino } = await import("pino");
  const options = {
    name,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (level: string) => ({ level }) },
  };
  // Not pino's own destination, which throws when the log's disk is full. Such lines are lost, and the service goes on.
  const log: Log = pino(options, { write: (line) => void process.stderr.write(line) }).child({ release: RELEASE });
  return log;
}
