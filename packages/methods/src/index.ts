export { FIRST_RELEASE } from "./catalogue/first-release.ts";
export { atSite, inProcessFederation } from "./catalogue/in-process.ts";
export {
  JOB_KEYS,
  type JobKey,
  type JobSettings,
  jobSchema,
  type ParsedJob,
  type RecordedSettings,
  SPARSITY_KEYS,
} from "./catalogue/job-schema.ts";
export {
  declaredSteps,
  defaultChecks,
  METHOD_NAMES,
  METHODS,
  type MethodName,
  methodOf,
  needsOf,
  ownKeysOf,
  takesSetting,
} from "./catalogue/methods.ts";
export { parseJob, settingsOf } from "./catalogue/parse.ts";
export { runJob } from "./catalogue/run-job.ts";
export type { Acceptance } from "./catalogue/upgrades.ts";
export { beyondFirstRelease, needsUpgrade } from "./catalogue/upgrades.ts";
export { loadSiteData, noRowsYet, planReading } from "./site/load.ts";
export { narrowSelection } from "./site/selection.ts";
export { sourcesOf } from "./site/site.ts";
export { type RowWitness, requestFor } from "./site/usable-rows.ts";
export { rowScorer } from "./transform/row-scorer.ts";
export { scoreTable } from "./transform/score-table.ts";
