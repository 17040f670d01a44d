import { columnKey, counted, FedspcaError } from "@fedspca/core";
import { Matrix, sum, support, timesVector } from "@fedspca/numerics";
import type { Fit, Method } from "../method.ts";
import { preparedFields } from "../preparation/model-fields.ts";
import { preparationSteps, prepare } from "../preparation/prepare.ts";
import { forewarnIfLong } from "../toolkit/long-jobs.ts";
import { checkSites } from "../toolkit/site-check/check.ts";
import { siteCheckStep } from "../toolkit/site-check/step.ts";
import { outlierRules } from "./cutoffs.ts";
import { effort } from "./effort.ts";
import { correlationOf, sandwich } from "./estimator/scatter.ts";
import { ssmrcd } from "./estimator/ssmrcd.ts";
import { checkTarget, findTarget, targetSteps } from "./estimator/target.ts";
import { isReweighted, type MultisourceJob, type MultisourceRun, multisourceKeys } from "./keys.ts";
import { fitComponents } from "./loadings/components.ts";
import { pivotBasis } from "./log-ratios.ts";
import { gatherSources } from "./roster.ts";
import { distanceCountsStep, distanceSumsStep, measureStep } from "./site/distance-steps.ts";
import { reweightStep } from "./site/reweight-step.ts";
import { searchAloneStep, searchSmoothedStep } from "./site/search-steps.ts";
import { fewestRows } from "./site/sizes.ts";
import { coordinateColumns, sourcesStep } from "./site/sources.ts";
import { warnOfSizes } from "./untrimmed.ts";
import { checkWeights, neighbourMeans } from "./weights.ts";

/** Sparse outlier-robust PCA for multi-source data (Puchhammer, Wilms and Filzmoser, 2024). */
export const multisource: Method<"multisource", typeof multisourceKeys> = {
  name: "multisource",
  question: "Sources that differ, and outliers",
  settings: [],
  keys: multisourceKeys,
  defaultScale: "mad",
  maxColumns: 1000,
  effort,
  takesParts: (job) => job.compositional,
  extraColumns: coordinateColumns,
  rowsBehindSource: fewestRows,
  steps: (job) => [
    ...preparationSteps(job, { parts: job.compositional }),
    sourcesStep,
    ...targetSteps(job),
    searchAloneStep,
    ...(job.smoothing === undefined ? [distanceSumsStep] : []),
    searchSmoothedStep,
    ...(isReweighted(job) ? [reweightStep] : []),
    measureStep,
    distanceCountsStep,
  ],
  optionalSteps: () => [siteCheckStep],
  check(job) {
    checkWeights(job.weights);
    checkTarget(job.target);
    if (job.compositional && job.scale === "sd") {
      throw new FedspcaError("input", "job: the log-ratios of compositional data are not scaled. Leave out --scale.");
    }
    const coordinates = coordinateColumns(job);
    if (new Set(coordinates.map(columnKey)).size < coordinates.length) {
      throw new FedspcaError("input", "job: weights: a coordinate is named twice. Name each column once.");
    }
  },
  fit,
};

async function fit(run: MultisourceRun): Promise<Fit<typeof multisourceKeys>> {
  const { job } = run;
  const prepared = await prepare(run, { ownLocation: true, parts: job.compositional });
  // From the coordinates of the estimator to those of the variables.
  const basis = (job.compositional ? pivotBasis : Matrix.identity)(prepared.variables.length);
  requireRank(job, basis.columns);
  const roster = await gatherSources(run);
  if (roster.sources.length === 1 && job.smoothing) run.warn("There is only one source, so nothing is smoothed.");
  warnOfSizes(run, roster);
  const size = { rows: prepared.rows, columns: basis.rows, sources: roster.sources.length };
  // A share of variance takes one component at least.
  forewarnIfLong(multisource, run, { ...size, components: Math.ceil(Number(job.components)) });
  const neighbours = neighbourMeans(job.weights, roster.sources);

  const estimates = await ssmrcd(run, roster, neighbours, await findTarget(run, prepared, basis.columns));
  const covariances = estimates.covariances.map((covariance) => sandwich(basis, covariance));
  const matrices = job.correlation ? covariances.map(correlationOf) : covariances;
  const { components, chosen, tuning } = fitComponents(run, matrices, basis.columns);

  const rules = await outlierRules(
    run,
    roster,
    matrices.map((matrix, source) => ({
      center: estimates.means[source],
      toAnalysed: basis
        .transpose()
        .map((value, _, j) => (job.correlation ? value / Math.sqrt(covariances[source].get(j, j)) : value)),
      matrix,
      loadings: Matrix.fromColumns(components.map(({ loadings }) => loadings.row(source))),
    })),
  );
  await checkSites(run, prepared);
  const totalVariance = sum(matrices.map((matrix) => matrix.trace()));
  return {
    ...preparedFields(prepared),
    components: components.map(({ loadings, variances, converged, figures }) => ({
      nonzeros: support(loadings.data).length,
      explainedShare: sum(variances) / totalVariance,
      converged,
      figures,
    })),
    pcaShares: components.map(({ plainVariance }) => plainVariance / totalVariance),
    totalVariance,
    sources: roster.sources.map(({ name, rows }, source) => ({
      name,
      rows,
      mean: Array.from(timesVector(basis, estimates.means[source])),
      covariance: covariances[source].toArrays(),
      components: components.map(({ loadings, variances }) => ({
        loadings: Array.from(loadings.row(source)),
        explainedShare: variances[source] / matrices[source].trace(),
      })),
      outlierRule: rules[source],
    })),
    figures: { logObjective: estimates.logObjective },
    tuning: [...estimates.tuning, ...tuning],
    rows: prepared.rows,
    chosen: { ...chosen, smoothing: estimates.smoothing, ...(job.compositional && { scale: "none" }) },
  };
}

function requireRank({ components, compositional }: MultisourceJob, rank: number): void {
  if (rank === 0) throw new FedspcaError("input", "job: a composition needs at least two parts. Check --columns.");
  if (components === "auto" || components <= rank) return;
  const cause = `the data has only ${counted(rank, compositional ? "independent log-ratio" : "variable")}`;
  throw new FedspcaError(
    "input",
    `job: ${components} components were asked for, but ${cause}. Use --components ${rank} or fewer.`,
  );
}
