import { faspca } from "./consensus/faspca.ts";
import { fsspca } from "./consensus/fsspca.ts";
import type { MethodName } from "./job/method-names.ts";
import type { Job } from "./job/schema.ts";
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
};

export function methodOf(job: Pick<Job, "method">): Method {
  return METHODS[job.method];
}

/** Every step that the job may send. Policies judge a job by this list, and workers hold it to it. */
export function declaredSteps(job: Job): Step[] {
  return [...new Set([...preparationSteps(job), ...methodOf(job).steps(job)])];
}
