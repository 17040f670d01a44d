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
  METHOD_NAMES,
  METHODS,
  type MethodName,
  methodOf,
  needsOf,
  optionalSteps,
  ownKeysOf,
  takesSetting,
} from "./catalogue/methods.ts";
export { parseJob, settingsOf } from "./catalogue/parse.ts";
export { runJob, runReused } from "./catalogue/run-job.ts";
export type { Acceptance } from "./catalogue/upgrades.ts";
export { beyondFirstRelease, needsUpgrade } from "./catalogue/upgrades.ts";
export { columnDifferences } from "./preparation/column-differences.ts";
export { epsilonOf, planOf, rhoOf } from "./preparation/private/accounting.ts";
export { rowsNeeded } from "./preparation/private/release.ts";
export { secureWords } from "./preparation/private/sampler.ts";
export { dataColumns } from "./site/covariates.ts";
export { engineRows, streamingNotices } from "./site/engine-request.ts";
export { columnsOf, loadSiteData, noRowsYet, planReading } from "./site/load.ts";
export type { Needs } from "./site/needs.ts";
export { loadPrivateData, planPrivateReading } from "./site/private-reading.ts";
export { narrowSelection } from "./site/selection.ts";
export { rowsWithNone } from "./site/singled-out.ts";
export { sourcesOf } from "./site/site.ts";
export { type RowWitness, requestFor } from "./site/usable-rows.ts";
export { rowScorer } from "./transform/row-scorer.ts";
export { scoreTable } from "./transform/score-table.ts";
