// Runs one job's method at a time, off the thread that holds the sockets.
import { parentPort } from "node:worker_threads";
import { FedspcaError, messageOf } from "@fedspca/core";
import { parseJob, runJob } from "@fedspca/methods";
import { isOutOfMemory, parseJson, waitOutDiskTrouble } from "@fedspca/protocol";
import { Journal } from "./jobs/journal.ts";
import type {
  Assignment,
  Bulletin,
  FromJobThread,
  News,
  Outcome,
  Question,
  ToJobThread,
} from "./jobs/thread-messages.ts";
import { OUT_OF_MEMORY } from "./jobs/threads.ts";
import { WireFederation } from "./jobs/wire-federation.ts";
import type { Timeouts } from "./patience.ts";
import type { Answers, Request } from "./sites.ts";

const noNews = (): News => ({ rounds: [], points: [], warnings: [] });
let news = noNews();
let deliver: (answers: Answers) => void = () => {};

function post(message: Outcome | Question | Bulletin): void {
  parentPort?.postMessage({ ...message, news } satisfies FromJobThread);
  news = noNews();
}

function ask(requests: Request[], { siteTimeout, stepTimeout }: Timeouts): Promise<Answers> {
  post({ kind: "ask", requests, timeouts: { siteTimeout, stepTimeout } });
  return new Promise((resolve) => {
    deliver = resolve;
  });
}

async function run({ terms, warnings, journal: path, submitted }: Assignment): Promise<Outcome> {
  news.warnings.push(...warnings);
  const journal = new Journal(path);
  try {
    const job = parseJob(parseJson(terms.settings));
    const federation = new WireFederation(job, terms, journal, (requests) => ask(requests, job));
    const accepted = await federation.open();
    const model = await runJob(job, federation, {
      accepted,
      onRound: (round, step) => void news.rounds.push({ round, step }),
      onPoint: (point) => news.points.push(point),
      onWarning(warning) {
        news.warnings.push(warning);
        post({ kind: "news" });
      },
      measure: () => ({ bytes: federation.bytes, seconds: (Date.now() - submitted) / 1000, masked: federation.masked }),
    });
    return { kind: "done", model: JSON.stringify({ ...model, warnings: [...warnings, ...model.warnings] }) };
  } finally {
    journal.close();
  }
}

function failure(error: unknown): Outcome {
  if (error instanceof FedspcaError) return { kind: "failed", fault: error.fault, message: error.message };
  if (isOutOfMemory(error)) return { kind: "failed", fault: "failed", message: OUT_OF_MEMORY };
  const message = `The coordinator met an unexpected fault (${messageOf(error)}). Its log has the details.`;
  return { kind: "failed", fault: "failed", message, stack: error instanceof Error ? error.stack : undefined };
}

waitOutDiskTrouble((trouble) => parentPort?.postMessage({ kind: "stalled", trouble } satisfies FromJobThread));
parentPort?.on("message", (message: ToJobThread) => {
  if (message.kind === "answers") deliver(message);
  else void run(message).catch(failure).then(post);
});
