import { faspca } from "./consensus/faspca.ts";
import { fsspca } from "./consensus/fsspca.ts";
import type { MethodName } from "./job/method-names.ts";
import { commonKeys, type Job } from "./job/schema.ts";
import { automatic } from "./library/automatic/automatic.ts";
import { dc } from "./library/dc/dc.ts";
import { elasticNet } from "./library/elastic-net/elastic-net.ts";
import { featureSparse } from "./library/feature-sparse/feature-sparse.ts";
import { fused } from "./library/fused/fused.ts";
import { gpower } from "./library/gpower/gpower.ts";
import { greedy } from "./library/greedy/greedy.ts";
import { path } from "./library/path/path.ts";
import { sdp } from "./library/sdp/sdp.ts";
import { soap } from "./library/soap/soap.ts";
import { svdThreshold } from "./library/svd-threshold/svd-threshold.ts";
import { uslpca } from "./library/uslpca/uslpca.ts";
import { weighted } from "./library/weighted/weighted.ts";
import type { Method } from "./method.ts";
import { multisource } from "./multisource/multisource.ts";
import { pca } from "./pca/pca.ts";
import { preparationSteps } from "./preparation/prepare.ts";
import type { Step } from "./seam/step.ts";

export const METHODS: Readonly<Record<MethodName, Method>> = {
  faspca,
  fsspca,
  multisource,
  pca,
  gpower,
  greedy,
  "elastic-net": elasticNet,
  uslpca,
  weighted,
  "feature-sparse": featureSparse,
  soap,
  automatic,
  sdp,
  path,
  dc,
  "svd-threshold": svdThreshold,
  fused,
};

export function methodOf(job: Pick<Job, "method">): Method {
  return METHODS[job.method];
}

/** Every step that the job may send. Policies judge a job by this list, and workers hold it to it. */
export function declaredSteps(job: Job): Step[] {
  return [...new Set([...preparationSteps(job), ...methodOf(job).steps(job)])];
}

/** Whether the job key means anything to the method. */
export function takesSetting(method: MethodName, key: string): boolean {
  return key in commonKeys || METHODS[method].settings.some((setting) => setting === key);
}
