import * as z from "zod";
import { columnList, columnName, LIMITS, oneOrEach } from "./keys.ts";
import { libraryKeys } from "./library-keys.ts";
import { METHOD_NAMES } from "./method-names.ts";
import { multisourceKeys } from "./multisource-keys.ts";

const scale = z.enum(["sd", "mad", "none"]);

/** What a job needs of the model that it extends. A whole model passes too; its other fields are dropped. */
const extendedModel = z.object({
  job: z.object({ scale: scale.optional() }),
  variables: columnList,
  center: z.array(z.number()),
  scale: z.array(z.number().positive()),
  components: z
    .array(z.object({ loadings: z.array(z.number()).optional(), converged: z.boolean() }))
    .min(1)
    .max(LIMITS.components),
});

const seconds = z.number().positive().max(2_000_000);

/** Keys that mean the same for every method. */
export const commonKeys = {
  method: z.enum(METHOD_NAMES).default("faspca").describe(METHOD_NAMES.join(", ")),
  components: z
    .number()
    .positive()
    .max(LIMITS.components)
    .refine((value) => value < 1 || Number.isInteger(value), "expected a whole number, or a share below 1")
    .default(2)
    .describe("how many; for multisource also a share of variance, such as 0.8"),
  columns: columnList.min(1).optional().describe("the columns to analyse; every numeric one if not given"),
  exclude: columnList.optional().describe("columns to leave out"),
  scale: scale.optional().describe("sd, mad or none, pooled over all sites; sd if not given, but mad for multisource"),
  missing: z.enum(["error", "drop", "mean"]).default("error").describe("for a missing cell: error, drop or mean"),
  sourceColumn: columnName.optional().describe("the column that names each row's source"),
  tolerance: z.number().min(1e-13).max(0.1).optional().describe("when to stop iterating; each method has its default"),
  maxRounds: z
    .int()
    .min(1)
    .max(LIMITS.maxRounds)
    .optional()
    .describe("most iterations of one solve; each method has its default"),
  seed: z
    .int()
    .min(0)
    .max(2 ** 31 - 1)
    .default(1)
    .describe("the same seed gives the same bits"),
  secureSums: z.boolean().default(true).describe("mask each site's part of a sum"),
  siteTimeout: seconds.default(600).describe("seconds that a site may stay away before the job fails"),
  stepTimeout: seconds.default(3600).describe("seconds that a connected site may take over one reply"),
};

const sparsityKeys = {
  lambda: oneOrEach(z.number().min(0))
    .optional()
    .describe("the l1 penalty, one value or one for each component; chosen from the data if not given"),
  nonzeros: oneOrEach(z.int().min(1)).optional().describe("non-zero loadings in each component, instead of lambda"),
};

const consensusKeys = {
  localLambda: z.number().min(0).default(0).describe("fsspca's smoothed penalty at each site"),
  rho: z.number().positive().optional().describe("each site's ADMM penalty; chosen from its data if not given"),
  start: z
    .enum(["pooled", "pca"])
    .default("pooled")
    .describe("where the ADMM starts: pooled (few rounds) or pca (as in the paper, many rounds)"),
  extend: extendedModel.optional().describe("a model whose components are kept; components is then the new total"),
};

/** Every job key, with its range and its default. Checks across keys are in parse.ts. */
export const jobSchema = z.strictObject({
  ...commonKeys,
  ...sparsityKeys,
  ...consensusKeys,
  ...multisourceKeys,
  ...libraryKeys,
});

/** A job as users write it. */
export type JobSettings = z.input<typeof jobSchema>;
/** A checked job, with its defaults filled in. */
export type Job = z.output<typeof jobSchema> & { scale: z.output<typeof scale> };
export type JobKey = keyof Job;
