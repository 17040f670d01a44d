import * as z from "zod";
import { columnName } from "./keys.ts";

const share = z.number().gt(0).max(1);

/** The job keys of the methods in ../library. */
export const libraryKeys = {
  threshold: z
    .number()
    .min(0)
    .lt(1)
    .optional()
    .describe("gpower's cut-off, as a share of the largest standard deviation; 0.5 if not given"),
  hardThreshold: z.boolean().default(false).describe("gpower's l0 penalty in place of its l1 penalty"),
  varianceTarget: share.optional().describe("the share of plain PCA's variance that greedy keeps; 0.9 if not given"),
  ridge: z
    .number()
    .min(0)
    .optional()
    .describe("elastic-net's l2 penalty; 1e-6 of the mean variance if only lambda or nonzeros is given"),
  totalNonzeros: z
    .int()
    .min(1)
    .optional()
    .describe("non-zero loadings in all components together, for uslpca and weighted; by BIC if not given"),
  randomStarts: z
    .int()
    .min(0)
    .max(10_000)
    .optional()
    .describe("further starts, from the seed, for uslpca, weighted and feature-sparse; each has its default"),
  weightSuffix: columnName
    .optional()
    .describe("for weighted: with _w, the column age_w holds the weights of the cells of age"),
  signalShare: share.default(1).describe("the share of each component's signal that automatic keeps"),
  fusion: z.number().min(0).optional().describe("fused's penalty on unequal loadings; by BIC if not given"),
};
