// How long a request has waited for a site and why, in words, and when that is too long.
import { type Job, quoted, quotedList } from "@fedspca/core";

/** After so long without an answer, a site that is online is named as awaited. */
const AWAITED_SECONDS = 3;
/** A site repeats its obstacle while it lasts. */
const OBSTACLE_MS = 2000;

export type Timeouts = Pick<Job, "siteTimeout" | "stepTimeout">;

export interface Wait {
  /** Seconds spent on this request so far, disconnected and connected. A site that flaps runs out of both. */
  away: number;
  silent: number;
  awaitsApproval: boolean;
  /** What the site says keeps it from answering. The time counts as if it were away. */
  obstacle?: { readonly cause: string; readonly heard: number };
}

export const obstacleOf = ({ obstacle }: Wait): string | undefined =>
  obstacle && Date.now() - obstacle.heard < OBSTACLE_MS ? obstacle.cause : undefined;

export const isAwaited = (wait: Wait): boolean => wait.silent >= AWAITED_SECONDS || obstacleOf(wait) !== undefined;

/** What a job waits for, unless that is only a moment of the sites' arithmetic. */
export function describeWaits(
  waits: readonly [string, Wait][],
  isOnline: (site: string) => boolean,
): string | undefined {
  const sitesThat = (holds: (wait: Wait, site: string) => boolean): string =>
    quotedList(waits.filter(([site, wait]) => holds(wait, site)).map(([site]) => site));
  const away = sitesThat((_, site) => !isOnline(site));
  if (away) return `site ${away} to connect`;
  const obstacle = waits.map(([, wait]) => obstacleOf(wait)).find(Boolean);
  if (obstacle) return `site ${sitesThat((wait) => obstacleOf(wait) === obstacle)} (${obstacle})`;
  const [silent, approving] = [sitesThat(isAwaited), sitesThat((wait) => wait.awaitsApproval)];
  if (silent) return `site ${silent} to answer`;
  return approving ? `approval at site ${approving}` : undefined;
}

export function stayedAway(site: string, seconds: number): string {
  return `site ${quoted(site)} stayed away for more than ${seconds} s. Start its worker, or raise --site-timeout, and submit the job again.`;
}

/** The job's failure, if the site is overdue. */
export function overdue(site: string, wait: Wait, { siteTimeout, stepTimeout }: Timeouts): string | undefined {
  if (wait.silent > stepTimeout)
    return `site ${quoted(site)} did not answer within ${stepTimeout} s. Look at its worker's log, or raise --step-timeout.`;
  if (wait.away <= siteTimeout) return undefined;
  const obstacle = obstacleOf(wait);
  if (!obstacle) return stayedAway(site, siteTimeout);
  return `site ${quoted(site)} could not go on for more than ${siteTimeout} s: ${obstacle}. Tell the site, and submit the job again.`;
}
