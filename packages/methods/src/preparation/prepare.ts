import type { Job, Step } from "@fedspca/core";
import { quotedList } from "@fedspca/core";
import type { Run } from "../method.ts";
import { agreeOnColumns, columnsStep } from "./columns.ts";
import { quantilesStep } from "./counts.ts";
import { type PooledMoments, pooledMoments, spreadStep, totalsStep, withoutConstantColumns } from "./moments.ts";
import { medianAndMad } from "./quantiles.ts";
import { standardiseStep } from "./standardise.ts";

export interface Prepared extends PooledMoments {
  readonly center: Float64Array;
  readonly scale: Float64Array;
}

export interface PreparationOptions {
  readonly keepsGaps?: boolean;
  /** The method estimates locations itself, so the centre only goes with the scale: mean, median or zero. */
  readonly ownLocation?: boolean;
  /** The columns are parts of a whole, and stay unscaled. */
  readonly parts?: boolean;
}

type Scaling = Pick<Prepared, "center" | "scale">;

export function preparationSteps(job: Job, { parts }: PreparationOptions = {}): Step[] {
  const findsMad = job.scale === "mad" && !job.extend && !parts;
  return [columnsStep, totalsStep, spreadStep, ...(findsMad ? [quantilesStep] : []), standardiseStep];
}

/** Agrees on the variables, and has every site centre and scale them alike. An extended model keeps its own scaling. */
export async function prepare(run: Run, options: PreparationOptions = {}): Promise<Prepared> {
  const { extend } = run.job;
  const names = await agreeOnColumns(run, options.keepsGaps ?? false);
  const given = extend && { center: Float64Array.from(extend.center), scale: Float64Array.from(extend.scale) };
  const measured = await pooledMoments(run, names, given?.center);
  // A constant part of a composition still varies against the other parts.
  const moments = given || options.parts ? measured : withoutConstantColumns(run, measured);
  const { center, scale } = given ?? (await scalingOf(run, moments, options));
  const { variables, rows, mean } = moments;
  await run.sites.sum(standardiseStep, { variables, center, scale, fill: mean, rows });
  return { ...moments, center, scale };
}

async function scalingOf(
  run: Run,
  moments: PooledMoments,
  { ownLocation, parts }: PreparationOptions,
): Promise<Scaling> {
  const { job, sites } = run;
  const { variables, rows, observed, mean, squares } = moments;
  if (job.scale === "none" || parts) {
    return { center: ownLocation ? mean.map(() => 0) : mean, scale: mean.map(() => 1) };
  }
  // A cell filled with the mean counts as a row, as it would after imputing by hand.
  const filled = job.missing === "mean";
  const cells = observed.map((count) => (filled ? rows : count));
  const deviations = squares.map((total, index) => Math.sqrt(total / (cells[index] - 1)));
  if (job.scale === "sd") return { center: mean, scale: deviations };

  // Three quarters of any column lie within two standard deviations of its mean (Chebyshev).
  const extents = variables.map((_, j) => ({ cells: cells[j], center: mean[j], reach: 2 * deviations[j] }));
  const { median, mad } = await medianAndMad(extents, (query) =>
    sites.sum(quantilesStep, { variables, query, ...(filled && { fill: mean }) }),
  );
  const tied = variables.filter((_, index) => mad[index] === 0);
  if (tied.length > 0) {
    run.warn(
      `Most cells of column ${quotedList(tied)} hold one value, so the MAD is zero. ` +
        "The standard deviation is used as the scale instead.",
    );
  }
  return { center: ownLocation ? median : mean, scale: mad.map((value, index) => value || deviations[index]) };
}
