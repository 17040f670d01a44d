import { columnKey, FedspcaError, groupIndices, type Job, quoted, quotedList, type Step } from "@fedspca/core";
import { dot, Matrix, multiply, range, sum, symmetricEigen, symmetricPower, timesVector } from "@fedspca/numerics";
import type { Run } from "../method.ts";
import { correctStep, covariatesStep, withinStep } from "./correction-steps.ts";
import { type PooledMoments, varies } from "./moments.ts";

/** Of a sum of squares, so little is left only by rounding. */
const ROUNDING = 1e-11;
/** The fewest rows on either side of a 0/1 covariate, over all sites. Its coefficients are their mean. */
const FEWEST_MARKED = 3;

/** The variables, once site effects and covariates are taken out. */
export interface Residuals {
  readonly squares: Float64Array;
  /** What each sum of squares is divided by to give a variance. */
  readonly degrees: Float64Array;
  /** Before the covariates are taken out. */
  readonly squaresWithin: Float64Array;
  /** covariates x variables */
  readonly coefficients: Matrix;
  /** How many of the covariates are independent. */
  readonly rank: number;
}

export function isCorrected({ siteEffects, adjustFor = [] }: Job): boolean {
  return siteEffects !== "keep" || adjustFor.length > 0;
}

export function correctionSteps({ siteEffects, adjustFor = [] }: Job): Step[] {
  return [
    ...(siteEffects === "keep" ? [] : [withinStep]),
    ...(adjustFor.length > 0 ? [covariatesStep] : []),
    correctStep,
  ];
}

/** `moments` are those of the variables and then the covariates, about `center`. Each correction takes one round. */
export async function removeEffects(run: Run, moments: PooledMoments, center: Float64Array): Promise<Residuals> {
  const { job, sites } = run;
  const { variables, rows, observed, mean } = moments;
  const count = job.adjustFor?.length ?? 0;
  const size = variables.length - count;
  const within =
    job.siteEffects === "keep"
      ? { squares: moments.squares, degrees: observed.map((cells) => (job.missing === "mean" ? rows : cells) - 1) }
      : await sites.sum(withinStep, { variables });
  const [squares, degrees] = [within.squares.slice(0, size), within.degrees.slice(0, size)];
  if (count === 0) return { squares, degrees, squaresWithin: squares, coefficients: new Matrix(0, size), rank: 0 };

  if (!job.extend) {
    requireUsableCovariates(run, moments, within.squares);
    requireReferenceRows(run, moments);
  }
  const scaling = { variables, center, scale: center.map(() => 1), fill: mean, rows };
  const { products } = await sites.sum(covariatesStep, { scaling, count });
  const [across, among] = [products.rowRange(0, size), products.rowRange(size, size + count).symmetric()];
  // On the covariates' correlations, so that their units do not decide which of them count as dependent.
  const units = among.diagonal().map((total, k) => (within.squares[size + k] > 0 ? total ** -0.5 : 0));
  const correlations = among.map((value, i, j) => value * units[i] * units[j]);
  const inverse = symmetricPower(correlations, -1).map((value, i, j) => value * units[i] * units[j]);
  const given = job.extend?.corrections?.covariates?.map((covariate) => covariate.coefficients);
  const coefficients = given ? Matrix.fromRows(given) : multiply(inverse, across.transpose());
  const left = squares.map((total, j) => {
    const fitting = coefficients.column(j);
    const rest = total - 2 * dot(fitting, across.row(j)) + dot(fitting, timesVector(among, fitting));
    return rest > ROUNDING * total ? rest : 0;
  });
  const rank = symmetricEigen(correlations).values.filter((value) => value > ROUNDING).length;
  return { squares: left, degrees, squaresWithin: squares, coefficients, rank };
}

function requireUsableCovariates({ job, warn }: Run, moments: PooledMoments, squaresWithin: Float64Array): void {
  const { variables, observed, mean, squares } = moments;
  const wrong = (name: string, cause: string): FedspcaError =>
    new FedspcaError("input", `job: covariate ${quoted(name)} ${cause}.`);
  for (const j of range(variables.length).slice(-(job.adjustFor?.length ?? 0))) {
    if (!varies(moments, j))
      throw wrong(
        variables[j],
        "is the same in every row. Check its spelling, case included, or take it out of --adjust-for",
      );
    const smallerSide = Math.min(mean[j], 1 - mean[j]) * observed[j];
    const isZeroOrOne = Math.abs(squares[j] - observed[j] * mean[j] * (1 - mean[j])) < 1e-9 * squares[j];
    if (isZeroOrOne && Math.round(smallerSide) < FEWEST_MARKED) {
      throw wrong(
        variables[j],
        `sets fewer than ${FEWEST_MARKED} rows apart, and its coefficients would be those rows. Take it out of --adjust-for`,
      );
    }
    if (squaresWithin[j] === 0)
      warn(`Covariate ${quoted(variables[j])} is constant at each site, so --site-effects has taken it out already.`);
  }
}

/** The indicators of one column also set apart the rows that have none of their values. */
function requireReferenceRows({ job }: Run, { variables, observed, mean }: PooledMoments): void {
  const indicators = (job.adjustFor ?? []).filter((name) => name.includes("="));
  for (const group of groupIndices(indicators.map((name) => columnKey(name.split("=")[0].trim()))).values()) {
    const names = group.map((at) => indicators[at]);
    const places = names.map((name) => variables.lastIndexOf(name));
    const rest = Math.round(observed[places[0]] * (1 - sum(places.map((j) => mean[j]))));
    if (rest > 0 && rest < FEWEST_MARKED && names.length > 1) {
      throw new FedspcaError(
        "input",
        `job: fewer than ${FEWEST_MARKED} rows have none of ${quotedList(names)}, and the coefficients would be those rows. ` +
          "Take one of these out of --adjust-for.",
      );
    }
  }
}

/** Refuses what would otherwise be ignored, before any site is asked. */
export function checkCorrections(job: Job): void {
  const { preprocess, pseudocount, siteEffects, adjustFor = [], mostVariable } = job;
  const wrong = (cause: string): FedspcaError => new FedspcaError("input", `job: ${cause}.`);
  if (preprocess === "none" && pseudocount > 0)
    throw wrong("a pseudocount goes with a logarithm. Add --preprocess log or clr, or leave it out");
  if (mostVariable && siteEffects === "standardise" && adjustFor.length === 0) {
    throw wrong(
      "once each site is standardised, all columns have the same variance, and mostVariable cannot choose. Use --site-effects center",
    );
  }
  if (new Set(adjustFor).size < adjustFor.length) throw wrong("adjustFor names a covariate twice. Name each once");
}
