import { SiteError } from "@fedspca/core";
import { fastestKernel, type Kernel } from "@fedspca/numerics";
import type { JobRecord } from "./state/job-records.ts";

/** A job keeps the kernel that it was accepted with, so that a replay gives the bits that the site has sent. */
export function kernelFor(record: JobRecord | undefined): Kernel {
  if (!record?.privateKey) return fastestKernel();
  const { kernel = "plain" } = record;
  if (kernel === "plain" || kernel === fastestKernel()) return kernel;
  throw new SiteError(
    "failed",
    "began the job with fused multiply-add, which its processor or its Node.js now lacks, so it cannot repeat its " +
      "sums to the last bit. Submit the job again.",
  );
}
