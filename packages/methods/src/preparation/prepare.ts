import type { Job } from "../job/schema.ts";
import type { Run } from "../method.ts";
import type { Step } from "../seam/step.ts";
import { agreeOnColumns, columnsStep } from "./columns.ts";
import { type PooledMoments, pooledMoments, spreadStep, totalsStep, withoutConstantColumns } from "./moments.ts";
import { standardiseStep } from "./standardise.ts";

export interface Prepared extends PooledMoments {
  readonly center: Float64Array;
  readonly scale: Float64Array;
}

export function preparationSteps(_job: Job): Step[] {
  return [columnsStep, totalsStep, spreadStep, standardiseStep];
}

/** Agrees on the variables, and has every site centre and scale them alike. An extended model keeps its own scaling. */
export async function prepare(run: Run, options: { keepsGaps?: boolean } = {}): Promise<Prepared> {
  const { extend } = run.job;
  const names = await agreeOnColumns(run, options.keepsGaps ?? false);
  const given = extend && Float64Array.from(extend.center);
  const measured = await pooledMoments(run, names, given);
  const moments = extend ? measured : withoutConstantColumns(run, measured);
  const center = given ?? moments.mean;
  const scale = extend ? Float64Array.from(extend.scale) : await scaleOf(run, moments);
  const { variables, rows, mean } = moments;
  await run.sites.sum(standardiseStep, { variables, center, scale, fill: mean, rows });
  return { ...moments, center, scale };
}

async function scaleOf({ job }: Run, { rows, observed, squares }: PooledMoments): Promise<Float64Array> {
  if (job.scale === "none") return squares.map(() => 1);
  // A cell filled with the mean counts as a row, as it would after imputing by hand.
  return squares.map((total, index) => Math.sqrt(total / ((job.missing === "mean" ? rows : observed[index]) - 1)));
}
