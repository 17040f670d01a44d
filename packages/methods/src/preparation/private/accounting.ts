import { DEFAULT_DELTA, type Job } from "@fedspca/core";

/** Where `isBelow` turns false, from below, between two positive bounds. */
function bisect(low: number, high: number, isBelow: (middle: number) => boolean): number {
  for (let step = 0; step < 60; step++) {
    const middle = Math.sqrt(low * high);
    [low, high] = isBelow(middle) ? [middle, high] : [low, middle];
  }
  return low;
}

/** min over a > 1 of a rho + ln(1 - 1/a) - ln(a delta) / (a - 1) (Canonne, Kamath and Steinke, 2020). */
export function epsilonOf(rho: number, delta: number): number {
  if (rho <= 0) return 0;
  // The slope in a is rho + ln(a delta) / (a - 1)^2, which changes sign once.
  const excess = bisect(1e-12, 1e15, (above) => rho * above ** 2 + Math.log1p(above) + Math.log(delta) < 0);
  return Math.max(
    (1 + excess) * rho + Math.log(excess / (1 + excess)) - (Math.log1p(excess) + Math.log(delta)) / excess,
    0,
  );
}

let last = { epsilon: 0, delta: 0, rho: 0 };

/** The largest cost in zero-concentrated differential privacy (Bun and Steinke, 2016) that gives this guarantee. */
export function rhoOf({ epsilon, delta = DEFAULT_DELTA }: { epsilon: number; delta?: number }): number {
  if (epsilon !== last.epsilon || delta !== last.delta) {
    last = { epsilon, delta, rho: bisect(1e-20, 2 * epsilon + 1, (rho) => epsilonOf(rho, delta) <= epsilon) };
  }
  return last.rho;
}

export const HISTOGRAM_ROUNDS = 3;
/** Of rho, for each of them. */
const HISTOGRAM_SHARE = 0.1;

/** All that the job's terms fix of its release. Each site works it out for itself. */
export interface Plan {
  readonly epsilon: number;
  readonly delta: number;
  readonly rho: number;
  readonly honestSites: number;
  readonly columns: readonly string[];
  /** The places of the columns whose bounds must be estimated. */
  readonly unbounded: readonly number[];
  readonly rhoOfHistogram: number;
  readonly rhoOfMoments: number;
}

export function planOf(job: Job, sites: number): Plan {
  const { epsilon, delta = DEFAULT_DELTA, columns = [], secureSums } = job;
  if (epsilon === undefined) throw new RangeError("The job is not private");
  const rho = rhoOf({ epsilon, delta });
  const unbounded = [...columns.keys()].filter((column) => !Object.hasOwn(job.publicScaling ?? {}, columns[column]));
  const rhoOfHistogram = unbounded.length > 0 ? HISTOGRAM_SHARE * rho : 0;
  const { honestSites = secureSums ? Math.max(1, sites - 1) : 1 } = job;
  return {
    epsilon,
    delta,
    rho,
    honestSites,
    columns,
    unbounded,
    rhoOfHistogram,
    rhoOfMoments: rho - HISTOGRAM_ROUNDS * rhoOfHistogram,
  };
}

/**
 * Each site's noise for a sum that one row moves by at most `sensitivity`. The honest sites' together then cost `rho`.
 * From a scale of 4, a sum of discrete Gaussians is as good as one (Kairouz, Liu and Steinke, 2021).
 */
export function noiseScale(sensitivity: number, rho: number, { honestSites }: Plan): number {
  return Math.max(4, Math.ceil(sensitivity / Math.sqrt(2 * rho * honestSites)));
}
