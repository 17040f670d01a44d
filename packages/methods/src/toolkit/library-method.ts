import type { Keys, NoKeys } from "@fedspca/core";
import { counted, FedspcaError, valueFor } from "@fedspca/core";
import { type Matrix, support } from "@fedspca/numerics";
import { covarianceStep } from "../covariance/covariance.ts";
import type { Eigenpairs } from "../covariance/eigenpairs.ts";
import { remembering } from "../covariance/remembering.ts";
import type { Method } from "../method.ts";
import { type Loading, type Problem, requireRank, type Solution } from "./problem.ts";
import { type SharedLoadingsMethod, sharedLoadings } from "./shared-loadings.ts";

export interface Stopping {
  readonly tolerance: number;
  readonly maxRounds: number;
}

const EIGENVECTORS: Stopping = { tolerance: 1e-10, maxRounds: 1000 };

/** A problem whose rank has been checked, and whose covariance remembers its products. */
export interface Task<Own extends Keys = NoKeys> extends Problem<Own>, Stopping {
  /** Plain PCA. From products alone it is only good enough for a start. */
  readonly pca: Eigenpairs;
  /** Its eigenvectors, and some further ones. */
  readonly hints: Matrix;
}

export interface LibraryMethod<Name extends string, Own extends Keys>
  extends Omit<SharedLoadingsMethod<Name, Own>, "solve"> {
  /** Absent for a method that does not iterate. */
  readonly defaults?: Stopping;
  /** Whether it asks the sites for the whole covariance, once. */
  readonly wholeCovariance?: boolean;
  solve(task: Task<Own>): Promise<Solution<Own>>;
}

export function libraryMethod<const Name extends string, Own extends Keys = NoKeys>({
  defaults,
  wholeCovariance,
  solve,
  ...traits
}: LibraryMethod<Name, Own>): Method<Name, Own> {
  return sharedLoadings<Name, Own>({
    ...(wholeCovariance && { steps: () => [covarianceStep] }),
    distinct: true,
    ...traits,
    async solve(problem) {
      const { job, principal } = problem;
      const usual = defaults ?? EIGENVECTORS;
      const { tolerance = usual.tolerance, maxRounds = usual.maxRounds } = job;
      if (wholeCovariance) await problem.covariance.full();
      const accuracy = wholeCovariance ? { tolerance: 1e-10 } : { tolerance: 1e-3, maxRounds: 30 };
      const pca = await principal.leading(job.components, accuracy);
      requireRank(problem, pca.values);
      const covariance = wholeCovariance ? problem.covariance : remembering(problem.covariance, principal.sketch);
      const task = { ...problem, covariance, pca, hints: principal.hints(), tolerance, maxRounds };
      const solution = await solve(task);
      warnOfShortfall(task, solution.loadings);
      return {
        ...solution,
        chosen: Object.assign(defaults ? { tolerance, maxRounds } : {}, solution.chosen),
      };
    },
  });
}

export function emptied(component: number, penalty: string): FedspcaError {
  return new FedspcaError("input", `job: no variable is left in component ${component + 1}. Lower ${penalty}.`);
}

function warnOfShortfall({ job: { nonzeros }, warn }: Task, loadings: readonly Loading[]): void {
  for (const [index, { vector }] of loadings.entries()) {
    const found = support(vector).length;
    if (nonzeros === undefined || found === valueFor(nonzeros, index)) continue;
    warn(`Component ${index + 1} has only ${counted(found, "non-zero loading")}: no further variable adds to it.`);
  }
}

/** The unit of a default penalty. Three digits keep it readable, and the same however the rows are split. */
export function meanVariance({ totalVariance, covariance }: Task): number {
  return Number((totalVariance / covariance.size).toPrecision(3));
}
