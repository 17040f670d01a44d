import * as z from "zod";
import { correctionKeys } from "./corrections.ts";
import { columnList, columnName } from "./values.ts";

const bounds = z.strictObject({ center: z.number(), scale: z.number().positive() });

/** A differentially private release, as a model keeps it. */
export const privateReleaseSchema = z
  .object({
    epsilon: z.number().positive(),
    delta: z.number().positive(),
    /** The same guarantee in zero-concentrated differential privacy, in which costs add up. */
    rho: z.number().positive(),
    honestSites: z.int().min(1),
    columns: columnList,
    /** Each column's, given or estimated. */
    bounds: z.array(bounds),
    /** The noisy total's lower triangle, row by row. Its first row and column hold the count and the sums. */
    moments: z.array(z.number()),
    /** The standard deviation of the noise in an entry off the diagonal. */
    noise: z.number().positive(),
  })
  .refine(
    ({ columns: { length }, bounds, moments }) =>
      bounds.length === length && moments.length === ((length + 1) * (length + 2)) / 2,
    "its lists differ in length",
  );
export type PrivateRelease = z.infer<typeof privateReleaseSchema>;

/** What a job needs of the model that it analyses again. A whole model passes too; its other fields are dropped. */
const reusedModel = z.object({
  privacy: privateReleaseSchema
    .optional()
    .refine((value) => value !== undefined, "only a model that was fitted with epsilon has a release")
    .pipe(privateReleaseSchema),
  job: z.object({
    missing: z.enum(["error", "drop", "mean"]).optional(),
    preprocess: correctionKeys.preprocess.unwrap().optional(),
    pseudocount: correctionKeys.pseudocount.unwrap().optional(),
  }),
  run: z.object({ sites: z.array(z.string()) }),
});

export const DEFAULT_DELTA = 1e-6;
export const epsilonSchema = z.number().min(0.001).max(1e6);
export const deltaSchema = z.number().min(1e-100).max(0.1);

/** The job keys of the private release. */
export const privacyKeys = {
  epsilon: epsilonSchema
    .optional()
    .describe("make one differentially private release at this cost; smaller is more private"),
  delta: deltaSchema.optional().describe("the chance that the guarantee of epsilon fails; 1e-6 if not given"),
  honestSites: z.int().min(1).optional().describe("how many sites keep their noise secret; all but one if not given"),
  publicScaling: z
    .record(columnName, bounds)
    .optional()
    .describe(
      "each column's usual centre and spread, as {age: {center: 50, scale: 15}}; estimated privately if not given",
    ),
  reuse: reusedModel
    .optional()
    .describe("a private model, whose release is analysed again; no site is asked, and no budget spent"),
};
export const PRIVACY_KEYS = Object.keys(privacyKeys) as (keyof typeof privacyKeys)[];
