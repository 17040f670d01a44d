// The worker's compute thread. All reading and arithmetic happens here, so the socket's heartbeat is never held up.
import { parentPort, workerData } from "node:worker_threads";
import { counted, faultOf, type Table } from "@fedspca/core";
import { fromWorker, type Log, toWorker } from "@fedspca/protocol";
import { inspect, openTable, partOf } from "@fedspca/tables";
import { Dispatch } from "./dispatch.ts";
import type { FromThread, ThreadSettings, ToThread } from "./thread-messages.ts";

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

async function sayWhatWasRead(): Promise<void> {
  const table = await openTable(settings.data);
  const { rows, columns, faults } = await inspect(table);
  const numeric = columns.filter(({ kind }) => kind === "number").length;
  const gaps = columns.reduce((total, column) => total + column.gaps, 0);
  const others = counted(columns.length - numeric, "other");
  const found = `${counted(rows, "row")}, ${counted(numeric, "numeric column")}, ${others}, ${counted(gaps, "gap")}`;
  log.info({ rows, numeric, gaps }, `read ${table.name}: ${found}`);
  for (const fault of faults) log.warn({}, fault);
}

async function serve(): Promise<void> {
  const dispatch = new Dispatch(settings, open, log);
  if (settings.inspect) await sayWhatWasRead();
  parentPort?.on("message", async ({ number, bytes }: ToThread) => {
    const request = toWorker.decode(bytes);
    const isSound = request !== undefined && (request.kind === "running" || request.job !== "");
    if (!isSound) log.warn({ bytes: bytes.length }, "dropped a malformed message");
    const answer = isSound ? await dispatch.handle(request) : undefined;
    post({
      kind: "handled",
      number,
      bytes: answer && fromWorker.encode({ ...answer, job: request?.job, ticket: request?.ticket }),
    });
  });
  post({ kind: "ready" });
}

serve().catch((error: unknown) => post({ kind: "unfit", ...faultOf(error) }));
