import { FedspcaError, type Job, type Keys, type Step } from "@fedspca/core";
import { Matrix, sum, support } from "@fedspca/numerics";
import { federatedCovariance } from "../../covariance/covariance.ts";
import { FOLDS } from "../../site/deal.ts";
import type { Solved } from "../component-count.ts";
import { unitLoadings } from "../describe.ts";
import { type PooledData, poseProblem, type Solver } from "../problem.ts";
import { inSharedRounds } from "./shared-rounds.ts";
import { foldRowsStep, foldSpreadStep } from "./steps.ts";

/** The fewest rows of a fold that a site's default policy allows. */
const SOUND_FOLD = 10;

export interface Refitter<Own extends Keys> {
  readonly solve: Solver<Own>;
  readonly steps: readonly Step[];
  readonly takesCounts: boolean;
}

export interface Refit {
  /** Unit columns W. */
  readonly loadings: Matrix;
  /** The share of S W that comes from the rows it was fitted on. */
  readonly fitted: Matrix;
  /** The share of the total variance that comes from the other rows. */
  readonly heldOutVariance: number;
}

/** The method, fitted on each four folds. Undefined where that failed. */
export async function refitOnFolds<Own extends Keys>(
  solved: Solved<Own>,
  refitter: Refitter<Own>,
): Promise<(Refit | undefined)[]> {
  const { problem } = solved;
  const { sites, covariance, degrees, prepared } = problem;
  const { rows } = await sites.sum(foldRowsStep, null);
  if (Math.min(...rows) < 2) {
    throw new FedspcaError(
      "input",
      `job: ${prepared.rows} rows are too few for ${FOLDS} folds of two. Leave out --validate.`,
    );
  }
  const { variances } = await sites.sum(foldSpreadStep, { rows, size: covariance.size });
  if (Math.min(...rows) < SOUND_FOLD) {
    problem.warn(
      `A fold has only ${Math.min(...rows)} rows, so held-out shares are rough. By default, sites refuse fewer than ${SOUND_FOLD}.`,
    );
  }
  const jobs = refitJobs(solved, refitter.takesCounts);
  return inSharedRounds(sites, refitter.steps, async (fold, without) => {
    const kept = 1 - rows[fold] / prepared.rows;
    const diagonal = covariance.diagonal().map((variance, j) => Math.max(variance - variances.get(fold, j), 0) / kept);
    // `prepared` stays the whole data's, so that a penalty on A'A means the same.
    const training: PooledData<Own> = {
      ...problem,
      sites: without,
      covariance: federatedCovariance(without, diagonal, prepared.rows - rows[fold]),
      totalVariance: sum(diagonal),
      degrees: Math.round(kept * degrees),
      pooledOnly: true,
      warn: () => {},
      record: () => {},
    };
    await training.covariance.learnAll();
    for (const job of jobs) {
      try {
        const solution = await refitter.solve(poseProblem({ ...training, job }, problem.job.components));
        const loadings = Matrix.fromColumns(unitLoadings(solution.loadings));
        const fitted = (await training.covariance.times(loadings)).scaled(kept);
        return { loadings, fitted, heldOutVariance: sum(variances.row(fold)) };
      } catch (error) {
        if (!(error instanceof FedspcaError)) throw error;
      }
    }
    return undefined;
  });
}

/**
 * The job at its chosen sparsity, and what to try if that fails. A penalty chosen near the noise floor would often empty
 * a component on fewer rows, so the model's counts stand in for it.
 */
function refitJobs<Own extends Keys>({ problem: { job }, solution }: Solved<Own>, takesCounts: boolean): Job<Own>[] {
  const chosen = { ...job, ...solution.chosen };
  if (!takesCounts || chosen.lambda === undefined) return [chosen];
  const added = solution.loadings.slice(job.extend?.components.length);
  const counted = { ...chosen, lambda: undefined, nonzeros: added.map(({ vector }) => support(vector).length) };
  return job.lambda === undefined ? [counted, chosen] : [chosen, counted];
}
