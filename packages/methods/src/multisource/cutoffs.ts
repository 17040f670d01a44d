import type { OutlierRule } from "@fedspca/core";
import {
  chiSquareCdf,
  chiSquareQuantile,
  dot,
  Matrix,
  multiply,
  normalQuantile,
  projectAway,
  range,
  sum,
  symmetricPower,
} from "@fedspca/numerics";
import { CUTOFF_LEVEL, orthogonalCutoff } from "../toolkit/describe.ts";
import { areManyFlagged, flaggedShare } from "../toolkit/flagged.ts";
import { consistencyFactor, sandwich } from "./estimator/scatter.ts";
import { countBeyond, distanceAt, histogramQuantile } from "./histogram.ts";
import type { MultisourceRun } from "./keys.ts";
import type { Roster } from "./roster.ts";
import type { Ruler } from "./site/distance-steps.ts";

/** Distances within this many standard deviations of their centre are taken to be of clean rows. */
const CLEAN = 2.5;
/** The rows that a small source left out lie far from its fit even when they are clean, so the warning asks for more. */
const BEYOND_CHANCE = 4.5;

export interface FittedSource {
  /** A row x of the site has the deviation (x - center)' toAnalysed, in the units of `matrix`. */
  readonly center: Float64Array;
  readonly toAnalysed: Matrix;
  /** The covariance or correlation matrix that was analysed. */
  readonly matrix: Matrix;
  /** variables x components, orthonormal. */
  readonly loadings: Matrix;
}

/**
 * Each source's cut-offs as its covariance implies them, then widened. A raw MCD of few rows is too tight, and would flag
 * clean rows wholesale. So the distances are pooled, each over its own cut-off, and the bulk of them sets two factors.
 */
export async function outlierRules(
  { warn }: MultisourceRun,
  roster: Roster,
  sources: readonly FittedSource[],
): Promise<OutlierRule[]> {
  const rules = sources.map(normalRule);
  const counts = await roster.histograms(sources.map((source, index) => rulerOf(source, rules[index])));
  const [scoreFactor, orthogonalFactor] = range(2).map((kind) => Math.max(1, upperEdge(counts.row(kind))));
  // The histograms do not tell which rows are beyond both cut-offs, so the larger count is the least that are flagged.
  const flagged = Math.max(countBeyond(counts.row(0), scoreFactor), countBeyond(counts.row(1), orthogonalFactor));
  const rows = sum(counts.row(0));
  if (areManyFlagged(flagged, rows, BEYOND_CHANCE)) {
    warn(
      `At least ${flaggedShare(flagged, rows)}. \`fedspca transform\` at a site names the variable that contributes most.`,
    );
  }
  return rules.map(({ scoreCovariance, scoreCutoff, orthogonalCutoff }) => ({
    scoreCovariance,
    scoreCutoff: scoreCutoff * scoreFactor,
    orthogonalCutoff: orthogonalCutoff * orthogonalFactor,
  }));
}

function beyond(loadings: Matrix): Matrix {
  return projectAway(Matrix.identity(loadings.rows), loadings);
}

function normalRule({ matrix, loadings }: FittedSource): OutlierRule {
  const residual = sandwich(beyond(loadings), matrix);
  return {
    scoreCovariance: sandwich(loadings.transpose(), matrix).toArrays(),
    scoreCutoff: Math.sqrt(chiSquareQuantile(CUTOFF_LEVEL, loadings.columns)),
    orthogonalCutoff: orthogonalCutoff(residual.trace(), residual.dot(residual), matrix.trace()),
  };
}

/** Measures the score distance and the orthogonal distance, each over its cut-off. */
function rulerOf({ center, toAnalysed, loadings }: FittedSource, rule: OutlierRule): Ruler {
  const within = multiply(loadings, symmetricPower(Matrix.fromRows(rule.scoreCovariance), -0.5));
  const axes = within.scaled(1 / rule.scoreCutoff).beside(beyond(loadings).scaled(1 / rule.orthogonalCutoff));
  return {
    center,
    axes: multiply(toAnalysed, axes),
    weights: Matrix.from(axes.columns, 2, (axis, kind) => Number(axis >= within.columns === (kind === 1))),
  };
}

/**
 * The 97.5% point of the clean distances. Their power 2/3 is about normal (Wilson and Hilferty; so used in ROBPCA). Its
 * centre and spread start from the lower half, which outliers cannot reach, and are then refitted to the rows near it.
 */
function upperEdge(counts: Float64Array): number {
  const values = counts.map((_, bin) => distanceAt(bin + 0.5) ** (2 / 3));
  const factor = consistencyFactor(chiSquareCdf(CLEAN ** 2, 1), 1);
  let center = histogramQuantile(counts, 0.5) ** (2 / 3);
  let spread = (center - histogramQuantile(counts, 0.25) ** (2 / 3)) / normalQuantile(0.75, 0, 1);
  for (let pass = 0; pass < 3; pass++) {
    const near = counts.map((count, bin) => (Math.abs(values[bin] - center) <= CLEAN * spread ? count : 0));
    if (sum(near) === 0) break;
    center = dot(near, values) / sum(near);
    spread = Math.sqrt(
      (factor *
        dot(
          near,
          values.map((value) => (value - center) ** 2),
        )) /
        sum(near),
    );
  }
  return (center + normalQuantile(CUTOFF_LEVEL, 0, 1) * spread) ** 1.5;
}
