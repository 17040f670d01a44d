import { columnList, historyPointSchema } from "@fedspca/core";
import * as z from "zod";
import { type Body, bytesSchema, codec, jobIdSchema, nothing } from "./codec.ts";
import { fedspca as wire } from "./generated/wire.js";
import { WIRE_LIMITS } from "./limits.ts";

export const memberNameSchema = z
  .string()
  .min(1)
  .max(WIRE_LIMITS.nameLength)
  .regex(/^\P{Cc}+$/u);
const roster = z.array(memberNameSchema).max(WIRE_LIMITS.sites);
/** A peer's words, which will reach a terminal. */
const words = z.string().transform((text) => text.slice(0, 4000).replace(/[^\P{Cc}\n]/gu, " "));

const siteKey = z.object({
  site: memberNameSchema,
  jobKey: bytesSchema,
  identity: bytesSchema,
  signature: bytesSchema,
});
const stepName = z.string().max(100);
const round = z.object({
  index: z.int().max(WIRE_LIMITS.roundsPerJob),
  step: stepName,
  input: bytesSchema,
  keys: z.array(siteKey).max(WIRE_LIMITS.sites),
});
const offer = z.object({ analyst: memberNameSchema, settings: z.string(), roster: roster.min(1) });
/** It reaches terminals and logs as it is. */
export const releaseSchema = z.string().regex(/^[\w.+-]{0,50}$/);
const accepted = z.object({
  key: siteKey,
  warnings: z.array(words).max(100),
  release: releaseSchema,
  steps: z.array(stepName).max(1000),
  declined: z.array(z.object({ step: stepName, cause: words })).max(1000),
});
export const faultSchema = z.object({ fault: z.enum(["input", "refused", "failed"]), message: words });
const document = z.object({ json: z.string() });

export type SiteKey = z.output<typeof siteKey>;
export type Round = z.output<typeof round>;
export type Offer = z.output<typeof offer>;
export type Accepted = z.output<typeof accepted>;

const toWorkerBodies = {
  offer,
  round,
  replay: z.object({ rounds: z.array(round) }),
  inquiry: offer,
  running: z.object({ jobs: z.array(jobIdSchema) }),
};
const fromWorkerBodies = {
  accepted,
  waiting: z.object({ cause: words.optional() }),
  reply: z.object({ payload: bytesSchema }),
  behind: z.object({ next: z.int() }),
  fault: faultSchema,
};
const submit = z.object({ settings: z.string(), sites: roster });
const fromAnalystBodies = {
  submit,
  inquire: submit,
  watch: nothing,
  cancel: nothing,
  status: nothing,
  signIn: nothing,
};
const toAnalystBodies = { done: nothing, progress: document, document, fault: faultSchema };
const journalBodies = {
  opened: z.object({ sites: z.array(accepted) }),
  finished: z.object({
    step: z.string(),
    inputs: z.array(bytesSchema),
    outputs: z.array(bytesSchema),
    bytes: z.number(),
  }),
};

export type ToWorker = Body<typeof toWorkerBodies>;
export type FromWorker = Body<typeof fromWorkerBodies>;
export type FromAnalyst = Body<typeof fromAnalystBodies>;
export type ToAnalyst = Body<typeof toAnalystBodies>;
export type JournalRecord = Body<typeof journalBodies>;

export const toWorker = codec(wire.ToWorker, toWorkerBodies);
export const fromWorker = codec(wire.FromWorker, fromWorkerBodies);
export const fromAnalyst = codec(wire.FromAnalyst, fromAnalystBodies);
export const toAnalyst = codec(wire.ToAnalyst, toAnalystBodies);
export const journalRecord = codec(wire.JournalRecord, journalBodies);

/** The JSON of a Progress message: all that has happened since the last one. */
export const progressBatchSchema = z.object({
  events: z.array(
    z.object({ round: z.int(), step: z.string(), latest: historyPointSchema.optional(), waiting: words.optional() }),
  ),
  warnings: z.array(words),
});
export type ProgressBatch = z.output<typeof progressBatchSchema>;

export const jobStateSchema = z.enum(["running", "done", "failed", "cancelled"]);

/** The JSON that answers a Status request. */
export const statusSchema = z.object({
  /** The coordinator's. Release 0.1.0 does not say. */
  release: releaseSchema.optional(),
  sites: z.array(
    z.object({
      name: memberNameSchema,
      online: z.boolean(),
      since: z.string().optional(),
      /** A job is held up by it, although it is online. */
      awaited: z.boolean().optional(),
      release: releaseSchema.optional(),
    }),
  ),
  jobs: z.array(
    z.object({
      id: jobIdSchema,
      analyst: memberNameSchema,
      method: z.string(),
      sites: roster,
      state: jobStateSchema,
      submitted: z.string(),
      round: z.int(),
      waiting: words.optional(),
      error: words.optional(),
      history: z.array(historyPointSchema),
    }),
  ),
});
export type Status = z.output<typeof statusSchema>;

/** A site's answer to an inquiry, as JSON in a Reply. It follows from column names and the job's terms alone. */
export const inquiryAnswerSchema = z.object({
  /** The columns that it offers, or that the job would analyse; and those that hold text. Absent if it will not say. */
  columns: z.object({ variables: columnList, leftOut: columnList }).optional(),
  /** The entries of the job's `exclude` that it knows. */
  excluded: columnList.optional(),
  /** Why it would not take the job, or does not answer. */
  refusal: words.optional(),
  awaitsApproval: z.boolean().optional(),
});
export type InquiryAnswer = z.output<typeof inquiryAnswerSchema>;
export const inquiryAnswersSchema = z.array(inquiryAnswerSchema.extend({ site: memberNameSchema }));
