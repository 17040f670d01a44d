import { FIRST_RELEASE } from "@fedspca/methods";
import { WIRE_LIMITS } from "@fedspca/protocol";
import type { Sites } from "../sites.ts";
import type { LiveJob } from "./live-job.ts";

/** A job that has begun keeps its thread while it waits, so one analyst may begin only so many. */
const BEGUN_PER_ANALYST = 2 * WIRE_LIMITS.runningJobs;
/** So many may begin although a site is away, so that the other sites can judge or approve them meanwhile. */
const BEGUN_EARLY = 4;

/**
 * The queued job that may begin now, if any: the oldest of the analyst who has begun the fewest. Only a job that waits
 * for nothing holds a slot.
 */
export function nextInQueue(jobs: readonly LiveJob[], sites: Sites): LiveJob | undefined {
  const begun = jobs.filter(({ hasBegun }) => hasBegun);
  const isComplete = ({ record }: LiveJob): boolean => record.roster.every((site) => sites.isOnline(site));
  if (begun.filter((job) => !job.waiting && isComplete(job)).length >= WIRE_LIMITS.runningJobs) return undefined;

  const share = (job: LiveJob): number => begun.filter(({ record }) => record.analyst === job.record.analyst).length;
  // A worker of the first release counts waiting jobs too, and refuses one more.
  const isFull = (site: string): boolean =>
    sites.releaseOf(site) === FIRST_RELEASE &&
    begun.filter(({ record }) => record.roster.includes(site)).length >= WIRE_LIMITS.runningJobs;
  const mayBegin = (job: LiveJob): boolean =>
    share(job) < (isComplete(job) ? BEGUN_PER_ANALYST : BEGUN_EARLY) && !job.record.roster.some(isFull);
  return jobs
    .filter((job) => !job.hasBegun && !job.ending && mayBegin(job))
    .sort((left, right) => share(left) - share(right))[0];
}
