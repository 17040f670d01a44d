export { Admission, type Stance } from "./policy/admission.ts";
export { type Policy, parsePolicy } from "./policy/schema.ts";
export { decideJob, describeWaitingJobs } from "./state/approval.ts";
export { summariseAudit } from "./state/audit-summary.ts";
export { siteFingerprint } from "./state/identity.ts";
export { runWorker, type WorkerOptions } from "./worker.ts";
