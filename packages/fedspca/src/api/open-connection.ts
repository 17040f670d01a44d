import { randomBytes } from "node:crypto";
import { FedspcaError, quoted } from "@fedspca/core";
import { type JobSettings, parseJob, settingsOf } from "@fedspca/methods";
import {
  type InquiryAnswer,
  type Invite,
  inquiryAnswersSchema,
  jobIdSchema,
  memberNameSchema,
  parseJson,
  progressBatchSchema,
  type Status,
  statusSchema,
} from "@fedspca/protocol";
import * as z from "zod";
import type { Connection, SubmitOptions } from "./connection.ts";
import { type Model, modelFrom } from "./model.ts";
import { Requests } from "./requests.ts";
import { reuseRelease } from "./reuse.ts";
import type { Progress, RunOptions } from "./session.ts";
import { warnOnce } from "./warn-once.ts";

/** With what only the commands and the simulation use. */
export interface InquiringConnection extends Connection {
  /** Each site's columns; or, given a job, each site's verdict on it. */
  inquire(job?: JobSettings, options?: SubmitOptions): Promise<(InquiryAnswer & { site: string })[]>;
  /** As `run`, under an id from `newJobId`. */
  runAs(id: string, job?: JobSettings, options?: RunOptions & SubmitOptions): Promise<Model>;
}

const REACH_SECONDS = 10;
const CANCEL_MS = 3000;

export const newJobId = (): string => randomBytes(6).toString("hex");

function checkedId(id: string): string {
  if (jobIdSchema.safeParse(id).success) return id;
  throw new FedspcaError("input", `${quoted(id)} is no job's id. \`fedspca jobs\` lists them.`);
}

/** Resolves once the coordinator has let the analyst in. With `direct`, HTTPS_PROXY is ignored. */
export async function openConnection(
  invite: Invite,
  options: { signal?: AbortSignal; direct?: boolean },
): Promise<InquiringConnection> {
  if (invite.role !== "analyst") {
    const wayOut = "Ask for one made with `fedspca invite --analyst`.";
    throw new FedspcaError(
      "input",
      `The invite of ${quoted(invite.name)} is a site's, which cannot act as an analyst. ${wayOut}`,
    );
  }
  const requests = new Requests(invite, options.direct ?? false);
  const timer = setTimeout(() => {
    const wayOut = "Check that it runs, and that this machine can reach it.";
    requests.close(
      new FedspcaError("failed", `Cannot reach the coordinator at ${invite.url} (${requests.lastCause}). ${wayOut}`),
    );
  }, 1000 * REACH_SECONDS);
  try {
    await requests.send({ kind: "status" }, { signal: options.signal });
  } catch (error) {
    requests.close();
    throw error;
  } finally {
    clearTimeout(timer);
  }
  return connectionOver(requests, invite.url);
}

function connectionOver(requests: Requests, url: string): InquiringConnection {
  const status = async (): Promise<Status> => statusSchema.parse(parseJson(await requests.send({ kind: "status" })));

  async function submit(job: string, settings: JobSettings, { sites = [], signal }: SubmitOptions): Promise<string> {
    const wrong = sites.find((site) => !memberNameSchema.safeParse(site).success);
    if (wrong !== undefined) throw new FedspcaError("input", `${quoted(wrong)} is no site's name. Check --sites.`);
    if (settings.reuse)
      throw new FedspcaError(
        "input",
        "A job with reuse runs at once, on this machine, and gets no id. Run it without --detach.",
      );
    const checked = JSON.stringify(settingsOf(parseJob(settings)));
    await requests.send({ kind: "submit", settings: checked, sites: [...sites] }, { job, signal });
    return job;
  }

  async function result(job: string, { onProgress, onWarning, signal }: RunOptions = {}): Promise<Model> {
    const warn = warnOnce(onWarning);
    let last: Progress = { round: 0, step: "offer" };
    const json = await requests.send(
      { kind: "watch" },
      {
        job: checkedId(job),
        signal,
        onDown: () => onProgress?.({ ...last, waiting: "the coordinator to come back" }),
        onProgress(text) {
          const { events, warnings } = progressBatchSchema.parse(parseJson(text));
          warnings.forEach(warn);
          for (last of events) if (!signal?.aborted) onProgress?.(last);
        },
      },
    );
    const model = modelFrom(json, "the coordinator's answer");
    model.warnings.forEach(warn);
    return model;
  }

  async function runAs(
    job: string,
    settings: JobSettings = {},
    options: RunOptions & SubmitOptions = {},
  ): Promise<Model> {
    if (settings.reuse) return reuseRelease(settings, options);
    options.signal?.throwIfAborted();
    try {
      return await result(await submit(job, settings, options), options);
    } catch (error) {
      // Not the job's own fault, but the caller's abort or exception: nobody will fetch this job.
      const signal = AbortSignal.timeout(CANCEL_MS);
      if (!(error instanceof FedspcaError)) await requests.send({ kind: "cancel" }, { job, signal }).catch(() => {});
      throw error;
    }
  }

  return {
    result,
    submit: (settings = {}, options = {}) => submit(newJobId(), settings, options),
    run: (settings, options) => runAs(newJobId(), settings, options),
    runAs,
    async inquire(settings, { sites = [], signal } = {}) {
      if (!(await status()).release)
        throw new FedspcaError(
          "refused",
          "The coordinator runs release 0.1.0, which cannot ask the sites without a job. Ask its operator to upgrade it.",
        );
      const checked = settings ? JSON.stringify(settingsOf(parseJob(settings))) : "";
      return inquiryAnswersSchema.parse(
        parseJson(await requests.send({ kind: "inquire", settings: checked, sites: [...sites] }, { signal })),
      );
    },
    cancel: async (job) => void (await requests.send({ kind: "cancel" }, { job: checkedId(job) })),
    sites: async () => (await status()).sites,
    jobs: async () => (await status()).jobs.map(({ history: _history, analyst: _analyst, ...job }) => job),
    async dashboardLink() {
      const path = z
        .string()
        .regex(/^\/[\w?=-]+$/)
        .parse(parseJson(await requests.send({ kind: "signIn" })));
      return url.replace(/^wss:/, "https:") + path;
    },
    close: async () => requests.close(),
  };
}
