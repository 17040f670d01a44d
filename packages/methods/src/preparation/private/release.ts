import { FedspcaError, type PrivateRelease, quotedList } from "@fedspca/core";
import { dot, Matrix, range, sum } from "@fedspca/numerics";
import type { Run } from "../../method.ts";
import { HISTOGRAM_ROUNDS, type Plan, planOf } from "./accounting.ts";
import { ANCHOR, type Bounds } from "./clipping.ts";
import { binEdges, histogramScale, histogramStep, momentScales, momentsStep } from "./steps.ts";

/** With fewer rows than so many deviations of a bin's noise, the bins of a column's tails are lost in it. */
const ROWS_FOR_TAILS = 50;

/** The standard deviation of the noise in one bin of the summed histograms. */
const binNoise = (plan: Plan, sites: number): number => Math.sqrt(sites) * histogramScale(plan);

/** All that a private job asks of the sites: one round, after three more if bounds must be estimated. */
export async function makeRelease(run: Run): Promise<PrivateRelease> {
  const { job, sites } = run;
  const plan = planOf(job, sites.names.length);
  const { epsilon, delta, rho, honestSites, columns, unbounded } = plan;
  const { publicScaling = {} } = job;
  const estimated = unbounded.length > 0 ? await estimateBounds(run, plan) : undefined;
  const bounds = columns.map((name, column) => {
    const at = unbounded.indexOf(column);
    return estimated && at >= 0 ? { center: estimated.center[at], scale: estimated.scale[at] } : publicScaling[name];
  });
  const { moments } = await sites.sum(momentsStep, {
    center: Float64Array.from(bounds, ({ center }) => center),
    scale: Float64Array.from(bounds, ({ scale }) => scale),
  });
  // The count is the release's own, so the warning costs no privacy.
  if (estimated && moments[0] / ANCHOR ** 2 < ROWS_FOR_TAILS * binNoise(plan, sites.names.length)) {
    run.warn(
      `The rows are too few to estimate the spread of column ${quotedList(unbounded.map((column) => columns[column]))} privately. ` +
        "The model's scale is probably much too small, and `fedspca transform` will then flag many sound rows. " +
        "In another job, give each column's usual centre and spread in --public-scaling.",
    );
  }
  const noise = Math.sqrt(sites.names.length) * momentScales(plan).others;
  return { epsilon, delta, rho, honestSites, columns: [...columns], bounds, moments: Array.from(moments), noise };
}

/** A coarse histogram finds each column's range, and two fine ones narrow it, as in CoinPress (Biswas and others, 2020). */
async function estimateBounds({ sites }: Run, plan: Plan): Promise<Bounds> {
  const size = plan.unbounded.length;
  const noise = binNoise(plan, sites.names.length);
  let [center, scale] = [new Float64Array(size), new Float64Array(size).fill(1)];
  for (const pass of range(HISTOGRAM_ROUNDS)) {
    const edges = binEdges(pass);
    const counts = new Matrix(size, edges.length - 1, (await sites.sum(histogramStep, { center, scale, pass })).counts);
    const found = range(size).map((at) =>
      pass === 0 ? coarseBounds(counts.row(at), edges, 5 * noise) : fineBounds(counts.row(at), edges, 2.5 * noise),
    );
    const lost = plan.unbounded.filter((_, at) => !found[at]).map((column) => plan.columns[column]);
    if (lost.length > 0) {
      throw new FedspcaError(
        "failed",
        `The noise hides where column ${quotedList(lost)} lies: there are too few values for this epsilon. Give its usual centre ` +
          "and spread in --public-scaling. This job's budget is spent; --dry-run says beforehand how many rows a job needs.",
      );
    }
    center = center.map((value, at) => value + scale[at] * (found[at]?.center ?? 0));
    scale = scale.map((value, at) => value * (found[at]?.scale ?? 1));
  }
  return { center, scale };
}

type Found = { center: number; scale: number } | undefined;

function coarseBounds(counts: Float64Array, edges: Float64Array, least: number): Found {
  const [first, last] = [counts.findIndex((count) => count > least), counts.findLastIndex((count) => count > least)];
  if (first < 0) return undefined;
  return { center: (edges[first] + edges[last + 1]) / 2, scale: (edges[last + 1] - edges[first]) / 4 };
}

/** The histogram's own mean and deviation. An empty one changes nothing. */
function fineBounds(counts: Float64Array, edges: Float64Array, least: number): Found {
  const weights = counts.map((count) => (count > least ? count : 0));
  if (sum(weights) === 0) return { center: 0, scale: 1 };
  const width = edges[1] - edges[0];
  const middles = weights.map((_, bin) => edges[bin] + width / 2);
  const center = dot(weights, middles) / sum(weights);
  const variance =
    dot(
      weights,
      middles.map((middle) => (middle - center) ** 2),
    ) / sum(weights);
  return { center, scale: Math.sqrt(variance + width ** 2 / 12) };
}

/** About how many rows, over all sites, let the release show a component with this eigenvalue of the correlations. */
export function rowsNeeded(plan: Plan, sites: number, eigenvalue: number): number {
  const ofMoments =
    (2 * Math.sqrt(sites / plan.honestSites) * plan.columns.length ** 1.5) /
    (eigenvalue * Math.sqrt(plan.rhoOfMoments));
  const ofBounds = plan.unbounded.length > 0 ? ROWS_FOR_TAILS * binNoise(plan, sites) : 0;
  // With few columns, the noise in the count and the means decides.
  return Number(
    Math.max(
      ofMoments,
      ofBounds,
      (100 * Math.sqrt(sites / plan.honestSites)) / Math.sqrt(plan.rhoOfMoments),
    ).toPrecision(2),
  );
}
