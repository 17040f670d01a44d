import { type Corrections, counted, FedspcaError, type Job, quotedList, type Step } from "@fedspca/core";
import { range, sum, topIndices } from "@fedspca/numerics";
import type { Run } from "../method.ts";
import { agreeOnColumns, columnsStep, sharedColumnsStep } from "./columns.ts";
import { correctedQuantilesStep, correctStep } from "./correction-steps.ts";
import { correctionSteps, isCorrected, type Residuals, removeEffects } from "./corrections.ts";
import { quantilesStep } from "./counts.ts";
import { type PooledMoments, pooledMoments, selectMoments, spreadStep, totalsStep, varies } from "./moments.ts";
import { type CountCells, madScaling } from "./quantiles.ts";
import { standardiseStep } from "./standardise.ts";

/** `squares` are what the corrections leave. */
export interface Prepared extends PooledMoments {
  readonly center: Float64Array;
  readonly scale: Float64Array;
  /** Of the covariance; and its degrees of freedom, which covariates lower further. */
  readonly divisor: number;
  readonly degrees: number;
  /** The columns as the sites have them, about their pooled means; and their squares once site effects are out. */
  readonly measured: PooledMoments;
  readonly squaresWithin: Float64Array;
  readonly corrections?: Corrections;
}

export interface PreparationOptions {
  readonly keepsGaps?: boolean;
  /** The method estimates locations itself, so the centre only goes with the scale: mean, median or zero. */
  readonly ownLocation?: boolean;
  /** The columns are parts of a whole, and stay unscaled. */
  readonly parts?: boolean;
}

/** Without a centre, it is the pooled mean. */
type OwnScaling = { scale: Float64Array; center?: Float64Array };

export function preparationSteps(job: Job, { parts }: PreparationOptions = {}): Step[] {
  const quantiles =
    job.scale === "mad" && !job.extend && !parts ? [isCorrected(job) ? correctedQuantilesStep : quantilesStep] : [];
  const sharing = job.sharedColumns ? [sharedColumnsStep] : [];
  return [
    columnsStep,
    ...sharing,
    totalsStep,
    spreadStep,
    ...quantiles,
    ...(isCorrected(job) ? correctionSteps(job) : [standardiseStep]),
  ];
}

/**
 * Agrees on the variables, and has every site correct, centre and scale them alike. In order: preprocessing, gaps, site
 * effects, covariates, the most variable columns, and the scale. An extended model keeps its own.
 */
export async function prepare(run: Run, options: PreparationOptions = {}): Promise<Prepared> {
  const { job, sites } = run;
  const { extend, adjustFor = [], siteEffects } = job;
  const names = await agreeOnColumns(run, options.keepsGaps ?? false);
  const given =
    extend &&
    Float64Array.from([...extend.center, ...(extend.corrections?.covariates ?? []).map(({ center }) => center)]);
  const all = await pooledMoments(run, [...(extend?.variables ?? names), ...adjustFor], given);
  const { rows } = all;
  const size = all.variables.length - adjustFor.length;
  const divisor = rows - (siteEffects === "keep" ? 1 : sites.names.length);
  requireCorrectable(run, all, divisor, options);
  const about = given ?? all.mean;
  // A gap is filled with the present mean, which an extended model's centre is not.
  const squares = all.squares.map((total, j) => total + (rows - all.observed[j]) * (all.mean[j] - about[j]) ** 2);
  const residuals = await removeEffects(run, { ...all, squares }, about);

  // A constant part of a composition still varies against the other parts.
  const kept = extend || options.parts ? range(size) : chooseVariables(run, all, residuals);
  const pick = (values: ArrayLike<number>, indices: readonly number[] = kept): Float64Array =>
    Float64Array.from(indices, (j) => values[j]);
  const keptSet = new Set(kept);
  const measured = selectMoments(all, (j) => keptSet.has(j));
  const { variables, mean } = measured;
  const withCovariates = [...kept, ...range(adjustFor.length).map((k) => size + k)];
  const coefficients = residuals.coefficients.selectColumns(kept);
  const correct = (scale: Float64Array): Promise<unknown> =>
    sites.sum(correctStep, {
      scaling: {
        variables: [...variables, ...adjustFor],
        center: pick(about, withCovariates),
        scale: Float64Array.from(withCovariates, (_, j) => scale[j] ?? 1),
        fill: pick(all.mean, withCovariates),
        rows,
      },
      divisor,
      coefficients: coefficients.map((value, _, j) => value / scale[j]),
    });

  const deviations = pick(residuals.squares.map((total, j) => Math.sqrt(total / residuals.degrees[j])));
  const own: OwnScaling = extend
    ? { scale: Float64Array.from(extend.scale) }
    : await scalingOf(run, measured, deviations, options, correct);
  const { scale, center = siteEffects === "keep" ? pick(about) : mean.map(() => 0) } = own;
  await (isCorrected(job)
    ? correct(scale)
    : sites.sum(standardiseStep, { variables, center, scale, fill: mean, rows }));

  const covariates = adjustFor.map((name, k) => ({
    name,
    center: siteEffects === "keep" ? about[size + k] : 0,
    coefficients: Array.from(coefficients.row(k)),
  }));
  const corrections = {
    ...(job.preprocess === "clr" && { parts: names }),
    ...(covariates.length > 0 && { covariates }),
  };
  const aboutMean = measured.squares.map((total, j) =>
    Math.max(total - measured.observed[j] * (mean[j] - about[kept[j]]) ** 2, 0),
  );
  return {
    ...measured,
    squares: pick(residuals.squares),
    center,
    scale,
    divisor,
    degrees: divisor - residuals.rank,
    measured: { ...measured, squares: aboutMean },
    squaresWithin: pick(residuals.squaresWithin),
    ...((isCorrected(job) || job.preprocess !== "none") && { corrections }),
  };
}

/** `correct` has the sites hold their corrected rows at a scale. */
async function scalingOf(
  run: Run,
  { variables, rows, observed, mean }: PooledMoments,
  deviations: Float64Array,
  { ownLocation, parts }: PreparationOptions,
  correct: (scale: Float64Array) => Promise<unknown>,
): Promise<OwnScaling> {
  const { job, sites } = run;
  const [zeros, ones] = [mean.map(() => 0), mean.map(() => 1)];
  if (job.scale === "none" || parts) return { scale: ones, center: ownLocation ? zeros : undefined };
  if (job.scale === "sd") return { scale: deviations };

  const filled = job.missing === "mean";
  const count: CountCells = (query) =>
    isCorrected(job)
      ? sites.sum(correctedQuantilesStep, { query })
      : sites.sum(quantilesStep, { variables, query, ...(filled && { fill: mean }) });
  if (isCorrected(job)) await correct(ones);
  const cells = observed.map((cellCount) => (filled ? rows : cellCount));
  const { median, scale } = await madScaling(
    run,
    variables,
    { cells, mean: isCorrected(job) ? zeros : mean, deviations },
    count,
  );
  return { scale, center: ownLocation ? median : undefined };
}

function requireCorrectable(
  { job, warn }: Run,
  all: PooledMoments,
  divisor: number,
  { keepsGaps }: PreparationOptions,
): void {
  const { adjustFor = [] } = job;
  const wrong = (cause: string): FedspcaError => new FedspcaError("input", `job: ${cause}.`);
  const empty = adjustFor.filter((name) => !all.variables.includes(name));
  if (empty.length > 0)
    throw wrong(`covariate ${quotedList(empty)} has no value at any site. Take it out of --adjust-for`);
  if (divisor <= adjustFor.length) {
    throw wrong(
      `${counted(all.rows, "row")} leave nothing to analyse once the sites' means and the covariates are taken out. Correct for less`,
    );
  }
  const keepsSomeGaps = keepsGaps && job.missing === "error" && sum(all.observed) < all.rows * all.variables.length;
  if (keepsSomeGaps && (adjustFor.length > 0 || (isCorrected(job) && job.scale === "mad"))) {
    throw wrong(
      `method ${job.method} keeps the gaps, and so cannot use adjustFor, or the MAD of corrected rows. Add --missing drop or --missing mean`,
    );
  }
  if (job.extend && job.siteEffects !== "keep")
    warn("The model holds no site's means, so each site's are taken from its present rows.");
}

/** Those that still vary, and of them the most variable. */
function chooseVariables({ job, warn }: Run, all: PooledMoments, { squares, degrees }: Residuals): number[] {
  const varying = range(squares.length).filter((j) => varies(all, j) && squares[j] > 0);
  const after = isCorrected(job) || job.preprocess !== "none" ? " once it is corrected" : "";
  if (varying.length === 0)
    throw new FedspcaError(
      "input",
      `Every column is constant${after}, so there is no variance to explain. Check the data.`,
    );
  const isVarying = new Set(varying);
  const constant = all.variables.filter((_, j) => j < squares.length && !isVarying.has(j));
  if (constant.length > 0)
    warn(
      `Left out ${counted(constant.length, "constant column")}${after && ", after the corrections"}: ${quotedList(constant)}.`,
    );
  return topIndices(
    varying.map((j) => squares[j] / degrees[j]),
    job.mostVariable ?? Infinity,
  ).map((at) => varying[at]);
}
