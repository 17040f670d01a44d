import * as z from "zod";
import { columnList, columnName } from "./values.ts";

/** The job keys that correct the rows before a fit. `transform` and `extend` apply them again. */
export const correctionKeys = {
  preprocess: z
    .enum(["none", "log", "clr"])
    .default("none")
    .describe("none; log, the natural logarithm; or clr, which is log less the row's mean log"),
  pseudocount: z.number().min(0).default(0).describe("added to each cell before its logarithm is taken"),
  siteEffects: z
    .enum(["keep", "center", "standardise"])
    .default("keep")
    .describe("keep; center each site on its own means; or standardise it by its own deviations too"),
  adjustFor: z
    .array(columnName)
    .max(100)
    .optional()
    .describe("covariates to regress out: numeric columns, or sex=F for an indicator"),
};
export const CORRECTION_KEYS = Object.keys(correctionKeys) as (keyof typeof correctionKeys)[];

/** What a fit learnt that those corrections need again. */
export const correctionsSchema = z.object({
  /** With clr, the columns over which a row's mean log is taken. Not all need be variables. */
  parts: columnList.optional(),
  /** For each of `adjustFor`: its centre, and each variable's coefficient on it. */
  covariates: z.array(z.object({ name: columnName, center: z.number(), coefficients: z.array(z.number()) })).optional(),
});
export type Corrections = z.infer<typeof correctionsSchema>;
