import type { Job, Keys, NoKeys, SharedKey, Step } from "@fedspca/core";
import { CORRECTION_KEYS, PRIVACY_KEYS } from "@fedspca/core";
import { Matrix, sum } from "@fedspca/numerics";
import { federatedCovariance, productStep } from "../covariance/covariance.ts";
import { packedSteps } from "../covariance/packed.ts";
import type { Fit, Method, Run } from "../method.ts";
import { preparedFields } from "../preparation/model-fields.ts";
import { preparationSteps, prepare } from "../preparation/prepare.ts";
import { requireDistinct, type Solved, solveForCount } from "./component-count.ts";
import { describeLoadings } from "./describe.ts";
import { forewarnIfLong, sizeOf } from "./long-jobs.ts";
import { largestByChance } from "./noise-floor.ts";
import { type PooledData, type Problem, requireRank, type Solution } from "./problem.ts";
import { releasedData } from "./released.ts";
import { checkSites } from "./site-check/check.ts";
import { siteCheckStep } from "./site-check/step.ts";
import { validationSteps } from "./validation/steps.ts";
import { validate } from "./validation/validate.ts";
import { noiseMarks, warnOfNoise, warnOfTwins } from "./verdicts.ts";

const INHERITED: readonly SharedKey[] = ["validate", ...CORRECTION_KEYS, "mostVariable", ...PRIVACY_KEYS];

export interface SharedLoadingsMethod<Name extends string, Own extends Keys>
  extends Omit<Method<Name, Own>, "fit" | "steps"> {
  /** Steps beyond the preparation and `productStep`. */
  steps?(job: Job<Own>): readonly Step[];
  /** Whether to refuse a fit in which one component's scores follow from the others'. */
  readonly distinct?: boolean;
  /** Settings that all others inherit, and that have no meaning for this one. */
  readonly without?: readonly SharedKey[];
  solve(problem: Problem<Own>): Promise<Solution<Own>>;
}

/** Wraps a solver in what all such methods share: the preparation before, and the model's figures and verdicts after. */
export function sharedLoadings<const Name extends string, Own extends Keys = NoKeys>(
  method: SharedLoadingsMethod<Name, Own>,
): Method<Name, Own> {
  const { solve, steps, settings, without = [], ...traits } = method;
  const allSettings = [...settings, ...INHERITED.filter((key) => !without.includes(key))];
  const solverSteps = (job: Job<Own>): Step[] => [productStep, ...(steps?.(job) ?? [])];
  const forewarn = (problem: Problem<Own>): void =>
    forewarnIfLong({ ...traits, settings: allSettings }, problem, sizeOf(problem));
  const checkedSolve = async (problem: Problem<Own>): Promise<Solution<Own>> => {
    // Only now is the number of components known.
    method.check?.(problem.job);
    forewarn(problem);
    const solution = await solve(problem);
    const covariance = problem.noisy?.measured;
    // Zeroing the negative eigenvalues adds variance, which would lower every share.
    return covariance
      ? {
          ...solution,
          described: { covariance, totalVariance: sum(covariance.diagonal()), principal: problem.principal },
        }
      : solution;
  };
  return {
    ...traits,
    settings: allSettings,
    optionalSteps: (job) => [siteCheckStep, ...packedSteps, ...(method.optionalSteps?.(job) ?? [])],
    takesAuto: true,
    steps: (job) => [
      ...preparationSteps(job),
      ...solverSteps(job),
      ...(job.validate ? validationSteps(solverSteps(job)) : []),
    ],
    async fit(run) {
      const solved = await solveForCount(await pool(run, traits), { solve: checkedSolve, distinct: method.distinct });
      // The refits' work hangs on the number of components that the method has found.
      if (run.job.validate && run.job.leavesCount) forewarn(solved.problem);
      const fit = await fitOf(method, solved);
      if (!run.job.validate) return fit;
      const refitter = { solve, steps: solverSteps(run.job), takesCounts: settings.includes("nonzeros") };
      return { ...fit, components: await validate(solved, fit.components, refitter) };
    },
  };
}

async function pool<Own extends Keys>(
  run: Run<Own>,
  { keepsGaps }: Pick<Method, "keepsGaps">,
): Promise<PooledData<Own>> {
  if (run.release) return releasedData(run, run.release);
  const prepared = await prepare(run, { keepsGaps });
  const { rows, squares, scale, divisor, degrees } = prepared;
  const diagonal = squares.map((total, index) => total / divisor / scale[index] ** 2);
  const covariance = federatedCovariance(
    run.sites,
    diagonal,
    rows,
    packedSteps.every((step) => run.isServed(step)),
  );
  return { ...run, prepared, covariance, totalVariance: sum(diagonal), degrees, pooledOnly: false };
}

async function fitOf<Own extends Keys>(
  { distinct, settings }: SharedLoadingsMethod<string, Own>,
  { problem: posed, solution }: Solved<Own>,
): Promise<Fit<Own>> {
  const { loadings, tuning = [], figures, particulars, described } = solution;
  const problem = { ...posed, ...described };
  const { job, principal, totalVariance, prepared } = problem;
  // An eigenvalue's error is about the square of the residual.
  const { values } = await principal.leading(job.components, { tolerance: 1e-3, maxRounds: 30 });
  requireRank(problem, values);
  const { components, outlierRule, scoreProducts } = await describeLoadings(problem, loadings);
  if (distinct) requireDistinct(problem, components);

  // Gaps that a model has filled would bear witness for it.
  const judged = posed.noisy ? problem : posed;
  const plain = described && !posed.noisy ? await describeLoadings(posed, loadings) : { components, scoreProducts };
  const marks = noiseMarks(judged, plain.components);
  warnOfNoise(judged, marks, values);
  const own = particulars?.();
  // A method with scores of its own keeps them uncorrelated, or says how they correlate.
  if (own?.factorCorrelations)
    warnOfTwins(problem, Matrix.fromRows(own.factorCorrelations), "Ask for fewer components.");
  else if (!components[0].scoreWeights)
    warnOfTwins(problem, scoreProducts, wayOutOfTwins(job, settings.includes("deflation")));
  const scores = {
    loadings: Matrix.fromRows(components.map((each) => each.loadings ?? [])),
    variances: plain.scoreProducts.diagonal(),
  };
  const siteShares = posed.noisy ? undefined : await checkSites(posed, prepared, scores);
  const shareOf = (value: number): number => Math.max(value, 0) / totalVariance;
  const known = principal.knownValues();
  return {
    ...preparedFields(prepared),
    // A release counts no gaps.
    ...(posed.noisy && { profile: undefined }),
    components: components.map((component, k) => ({
      ...component,
      ...(marks[k] !== undefined && { noise: marks[k] }),
      ...(siteShares && { siteShare: siteShares[k] }),
    })),
    outlierRule,
    pcaShares: Array.from(values, shareOf),
    scree: {
      shares: Array.from(known.length > values.length ? known : values, shareOf),
      noiseShare: largestByChance(problem) / totalVariance,
    },
    totalVariance,
    ...(figures && { figures }),
    ...own,
    tuning,
    rows: prepared.rows,
    chosen: Object.assign({ components: job.components }, solution.chosen),
  };
}

function wayOutOfTwins({ deflation }: Job, takesDeflation: boolean): string {
  if (!takesDeflation) return "For distinct components, use --method faspca with --deflation regression.";
  return deflation === "regression"
    ? "Ask for fewer components, or more variables in each."
    : "For distinct components, use --deflation regression.";
}
