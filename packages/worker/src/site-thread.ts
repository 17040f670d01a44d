// The worker's compute thread. All reading and arithmetic happens here, so the socket's heartbeat is never held up.
import { setTimeout as pause } from "node:timers/promises";
import { parentPort, workerData } from "node:worker_threads";
import { counted, faultOf, messageOf, type Table } from "@fedspca/core";
import { fromWorker, type Log, toWorker, waitOutDiskTrouble } from "@fedspca/protocol";
import { inspect, openTable, partOf, toldOnce } from "@fedspca/tables";
import { cancellable, cancellationsSent } from "./cancellation.ts";
import { Dispatch } from "./dispatch.ts";
import type { SiteContext } from "./job-terms.ts";
import { isReadingRefused } from "./mended-reading.ts";
import type { FromThread, ThreadSettings, ToThread } from "./thread-messages.ts";

const LONGEST_DELAY_MS = 10_000;

const settings: ThreadSettings = workerData;
const post = (message: FromThread): void => parentPort?.postMessage(message);
const writer =
  (level: keyof Log): Log["info"] =>
  (fields, message) =>
    post({ kind: "log", level, fields, message });
const log: Log = { info: writer("info"), warn: writer("warn"), error: writer("error") };

async function open(): Promise<Table> {
  const table = await openTable(settings.data);
  return settings.part ? partOf(table, settings.part) : table;
}

async function sayWhatWasRead(context: SiteContext): Promise<void> {
  const table = await openTable(settings.data);
  const { rows, columns, faults } = await inspect(table);
  const numeric = columns.filter(({ kind }) => kind === "number").length;
  const gaps = columns.reduce((total, column) => total + column.gaps, 0);
  const others = counted(columns.length - numeric, "other");
  const found = `${counted(rows, "row")}, ${counted(numeric, "numeric column")}, ${others}, ${counted(gaps, "gap")}`;
  log.info({ rows, numeric, gaps }, `read ${table.name}: ${found}`);
  for (const fault of faults) log.warn({}, fault);
  const notices = table.notices();
  for (const { level, message } of toldOnce(notices)) log[level === "notice" ? "info" : "warn"]({}, message);
  try {
    context.history?.rows.requireIntact();
  } catch (error) {
    return log.error({}, `jobs will be told that the site ${messageOf(error)}`);
  }
  if (!notices.some(({ changesReading }) => changesReading) || !(await isReadingRefused(context))) return;
  log.warn(
    {},
    "as this release reads the data, it differs in a few rows from what the site has released, so minRowsChanged will " +
      `refuse jobs. To let it out, run \`fedspca allow-change --state ${settings.state} --reason TEXT\``,
  );
}

/** After a reboot, the worker may well be up before its database. */
async function whenDataAnswers(read: () => Promise<void>): Promise<void> {
  for (let [delay, lastCause] = [250, ""]; ; delay = Math.min(2 * delay, LONGEST_DELAY_MS)) {
    try {
      return await read();
    } catch (error) {
      if (!(error instanceof Error && "passing" in error && error.passing)) throw error;
      const [cause] = messageOf(error).split(".\n");
      if (cause !== lastCause) log.warn({}, `${cause}; trying again`);
      lastCause = cause;
    }
    await pause(delay);
  }
}

// Following a job through its promises slows them all, and reading a file needs no cancelling.
const within: typeof cancellable = settings.data.kind === "file" ? (_signal, work) => work() : cancellable;

async function serve(): Promise<void> {
  const onDiskTrouble = (trouble: string): void => post({ kind: "stalled", trouble });
  waitOutDiskTrouble(onDiskTrouble);
  const onServed = (): void => post({ kind: "served" });
  const dispatch = new Dispatch(settings, { log, openTable: open, within, onDiskTrouble, onServed });
  const stopping = new AbortController();
  parentPort?.on("message", async (message: ToThread) => {
    if (message.kind === "stop") {
      stopping.abort();
      dispatch.interrupt();
      await cancellationsSent();
      process.exit();
    }
    const request = toWorker.decode(message.bytes);
    const answer = request && (await dispatch.handle(request));
    const bytes = answer && fromWorker.encode({ ...answer, job: request.job, ticket: request.ticket });
    post({ kind: "handled", number: message.number, bytes });
  });
  if (settings.inspect) await whenDataAnswers(() => within(stopping.signal, () => sayWhatWasRead(dispatch.context)));
  post({ kind: "ready" });
}

serve().catch((error: unknown) => post({ kind: "unfit", ...faultOf(error) }));
