import { type Component, valueFor } from "@fedspca/core";
import { dot, type Matrix, range } from "@fedspca/numerics";
import { spanBasis } from "./describe.ts";
import { largestByChance, noiseLevel, standsOut } from "./noise-floor.ts";
import type { Problem } from "./problem.ts";

/** Scores that correlate more than this are taken for one factor. */
const SAME_FACTOR = 0.8;
/** Up to so many components that are noise get a warning each. */
const FEW = 3;

/** One variable varies with no other, so the test would say nothing of it. */
export function isJudged({ job: { nonzeros, extend }, covariance }: Problem, component: number): boolean {
  const added = component - (extend?.components.length ?? 0);
  return covariance.size > 1 && (nonzeros === undefined || added < 0 || valueFor(nonzeros, added) > 1);
}

/** Whether each component cannot be told from noise, once the earlier loadings are projected away. */
export function noiseMarks(problem: Problem, components: readonly Component[]): (boolean | undefined)[] {
  const vectors = components.map(({ loadings = [] }) => Float64Array.from(loadings));
  const basis = spanBasis(vectors);
  const added = components.map(({ explainedShare }) => explainedShare * problem.totalVariance);
  return components.map(({ nonzeros }, k) => {
    if (!isJudged(problem, k)) return undefined;
    const variance = added[k] * dot(basis.column(k), vectors[k]) ** 2;
    return !standsOut(problem, {
      loading: vectors[k],
      variance,
      nonzeros,
      level: noiseLevel(problem, vectors[k], added.slice(0, k)),
    });
  });
}

/** `eigenvalues` are plain PCA's. */
export function warnOfNoise(
  problem: Problem,
  marks: readonly (boolean | undefined)[],
  eigenvalues: Float64Array,
): void {
  const { job, noisy } = problem;
  const edge = largestByChance(problem);
  const maker = noisy ? "independent columns and the release's noise" : "independent columns";
  const marked = range(marks.length).filter((index) => marks[index]);
  if (marked.length > FEW) {
    problem.warn(
      `Components ${marked.map((k) => k + 1).join(", ")} cannot be told from noise: ${maker} could give as much ` +
        "variance. Do not report their variables as findings. --components auto keeps only those that stand out.",
    );
    return;
  }
  for (const k of marked) {
    const isSpread = eigenvalues[k] > edge && job.method !== "pca";
    const fewer =
      k > 0 && !marks[0]
        ? "Ask for fewer components, or use --components auto."
        : "Do not report its variables as a finding.";
    const wayOut = isSpread
      ? "Plain PCA's does stand out, so try --method faspca or pca, or less sparsity if that can be set."
      : fewer;
    problem.warn(`Component ${k + 1} cannot be told from noise: ${maker} could give as much variance. ${wayOut}`);
  }
}

/** Orthogonal loadings can take two halves of one block of variables. */
export function warnOfTwins({ warn }: Problem, scoreProducts: Matrix, wayOut: string): void {
  const variances = scoreProducts.diagonal();
  for (const later of range(variances.length)) {
    const correlations = range(later).map(
      (k) => scoreProducts.get(k, later) / Math.sqrt(variances[k] * variances[later]),
    );
    const twin = correlations.findIndex((correlation) => Math.abs(correlation) > SAME_FACTOR);
    if (twin < 0) continue;
    warn(
      `The scores of components ${twin + 1} and ${later + 1} correlate at ${correlations[twin].toFixed(3)}, so they mostly ` +
        `measure the same thing; the adjusted share counts it once. ${wayOut}`,
    );
  }
}
