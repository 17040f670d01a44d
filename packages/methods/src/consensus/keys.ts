import type { Job } from "@fedspca/core";
import * as z from "zod";

/** The job keys of both consensus methods. */
export const admmKeys = {
  rho: z.number().positive().optional().describe("each site's ADMM penalty; chosen from its data if not given"),
  start: z
    .enum(["pooled", "pca", "path"])
    .default("pooled")
    .describe(
      "where the ADMM starts: pooled (few rounds), pca (as in the paper, many rounds) or path (as when lambda is chosen)",
    ),
};

/** FASPCA is the case without a local penalty. */
export const consensusKeys = {
  ...admmKeys,
  localLambda: z.number().min(0).default(0).describe("the smoothed penalty at each site"),
};

/** The paper's penalties act on A'A, and ours on the covariance. Rows centred by hand would be scaled with n - 1. */
export function paperUnitOf({ scale }: Job, rows: number, divisor: number): number {
  return scale === "sd" ? rows - 1 : divisor;
}
