import { columnName, type Job, type Site, withKeys } from "@fedspca/core";
import * as z from "zod";
import type { Run } from "../method.ts";

const matrix = z.array(z.array(z.number()));

/** The job keys of the multi-source method. */
export const multisourceKeys = {
  alpha: z.number().min(0.5).max(1).default(0.75).describe("share of each source's rows that is kept"),
  reweight: z
    .boolean()
    .default(false)
    .describe("after the robust fit, estimate again from all rows that it does not reject"),
  smoothing: z.number().min(0).max(1).optional().describe("weight of the neighbours' covariances; tuned if not given"),
  weights: z
    .union(
      [
        z.literal("equal"),
        z.strictObject({ band: z.array(z.number().min(0)).min(1) }),
        z.strictObject({ coordinates: z.array(columnName).min(1) }),
        z.strictObject({ matrix }),
      ],
      "expected equal, or one of band, coordinates and matrix with a list",
    )
    .default("equal")
    .describe("the neighbours: equal, {band: [5,4,3]}, {coordinates: [lon, lat]} or {matrix: [[...]]}"),
  target: z
    .union([z.enum(["mcd", "identity"]), matrix])
    .default("mcd")
    .describe("what covariances are regularised towards: mcd, identity or a matrix in the scaled units"),
  maxCondition: z.number().gt(1).default(50).describe("bound on each source's condition number"),
  eta: z.number().min(0).optional().describe("amount of sparsity; tuned if not given"),
  gamma: z.number().min(0).max(1).optional().describe("the local share of eta; tuned if not given"),
  adjustEta: z.boolean().default(true).describe("scale eta down for later components"),
  shareInEverySource: z
    .boolean()
    .default(false)
    .describe("a share given as components must be reached in every source"),
  correlation: z.boolean().default(false).describe("analyse each source's correlations"),
  compositional: z
    .boolean()
    .default(false)
    .describe("the columns are parts of a whole: analyse their unscaled log-ratios"),
};

export type MultisourceJob = Job<typeof multisourceKeys>;
export type MultisourceRun = Run<typeof multisourceKeys>;

export function jobAt(site: Site): MultisourceJob {
  return withKeys(site.job, multisourceKeys);
}

/** At alpha 1 no row was left out, and the fit is not meant to be robust. */
export function isReweighted({ reweight, alpha }: MultisourceJob): boolean {
  return reweight && alpha < 1;
}
