import type { TuningCurve } from "@fedspca/core";
import { Matrix, multiply, range, sum, symmetricEigen } from "@fedspca/numerics";
import { bestIndex } from "../../toolkit/counts.ts";
import { histogramQuantile } from "../histogram.ts";
import type { MultisourceRun } from "../keys.ts";
import type { Roster } from "../roster.ts";
import { distanceSumsStep, type Ruler } from "../site/distance-steps.ts";
import type { Summary } from "../site/source-search.ts";
import { metricOf, sandwich } from "./scatter.ts";

const GRID = range(21).map((step) => step / 20);

/**
 * Minimises R, the mean of the smallest alpha share of all rows' Mahalanobis distances (equation 12 of the paper), in
 * three rounds for the whole grid. The subsets stay frozen, so no more of them is released.
 */
export async function tuneSmoothing(
  { job, sites }: MultisourceRun,
  roster: Roster,
  state: { summaries: readonly Summary[]; neighbours: readonly Matrix[]; whitening: Matrix },
): Promise<TuningCurve & { chosen: number }> {
  const { summaries, neighbours, whitening } = state;
  const counts = await roster.histograms(
    summaries.map((summary, index) => gridRuler(summary, neighbours[index], whitening)),
  );
  const rows = sum(counts.row(0));
  const kept = Math.round(job.alpha * rows);
  const caps = Float64Array.from(GRID, (_, point) => histogramQuantile(counts.row(point), kept / rows));
  const { sums } = await sites.sum(distanceSumsStep, { caps });
  // Exact when the cap is the last distance kept, and off only to second order when it is near that.
  const scores = sums.map((total, point) => (total - (rows - kept) * caps[point]) / kept);
  return {
    setting: "smoothing",
    criterion: "trimmed mean Mahalanobis distance",
    points: GRID.map((value, point) => ({ value, score: scores[point] })),
    chosen: GRID[bestIndex(scores.map((score) => -score))],
  };
}

/** Along axes where K is the identity and B is diagonal, every mixture of the two is diagonal too. */
function gridRuler({ mean, covariance }: Summary, neighbours: Matrix, whitening: Matrix): Ruler {
  const own = metricOf(covariance).whitening;
  const { values, vectors } = symmetricEigen(sandwich(own.transpose(), neighbours));
  const floor = Number.EPSILON * values[0];
  return {
    center: mean,
    axes: multiply(whitening, multiply(own, vectors)),
    weights: Matrix.from(
      values.length,
      GRID.length,
      (axis, point) => 1 / (1 - GRID[point] + GRID[point] * Math.max(values[axis], floor)),
    ),
  };
}
