import { commonKeys, type Job, sharedKeys } from "@fedspca/core";
import * as z from "zod";
import { type ListedMethod, METHOD_NAMES, METHODS } from "./methods.ts";

/** A & B, from A | B. */
type AllOf<Union> = (Union extends unknown ? (each: Union) => void : never) extends (all: infer All) => void
  ? All
  : never;
type OwnKeys = AllOf<NonNullable<ListedMethod["keys"]>>;

const ownKeys: OwnKeys = Object.assign({}, ...METHODS.map(({ keys }) => keys));

/** Every job key, with its range and its default. Checks across keys are in parse.ts. */
export const jobSchema = z.strictObject({
  method: z.enum(METHOD_NAMES).default("faspca").describe("one of those that `fedspca methods` lists"),
  ...commonKeys,
  ...sharedKeys,
  ...ownKeys,
});

/** A job as users write it. */
export type JobSettings = z.input<typeof jobSchema>;
/** A job as its model records it, with the number of components that was fitted. */
export type RecordedSettings = Omit<JobSettings, "components"> & { components?: number };
/** A checked job of any method. */
export type ParsedJob = z.output<typeof jobSchema> & Job;
export type JobKey = keyof JobSettings;

export const JOB_KEYS = Object.keys(jobSchema.shape) as JobKey[];

/** The keys that each say how sparse the result is. A job gives at most one. */
export const SPARSITY_KEYS: readonly JobKey[] = JOB_KEYS.filter((key) => jobSchema.shape[key].meta()?.sparsity);
