import {
  Matrix,
  multiply,
  orthonormalBasis,
  projectAway,
  RANK_TOLERANCE,
  soft,
  symmetricSpectrum,
  topIndices,
} from "@fedspca/numerics";
import { onRows } from "../covariance/sparse.ts";
import type { Method } from "../method.ts";
import { fantopeProjection } from "../toolkit/fantope.ts";
import { libraryMethod, type Task } from "../toolkit/library-method.ts";
import { indistinct } from "../toolkit/problem.ts";
import { refit } from "../toolkit/refit.ts";
import { checkSharedCount, rowSquares, sharedCount, sharedSolution } from "../toolkit/shared-support.ts";
import { correlationsOf } from "../toolkit/whole-matrix.ts";

/** The relaxation only has to reach the basin in which tightening converges. */
const RELAXATION_STEPS = 20;

/** A start from the Fantope relaxation, tightened by sparse orthogonal iteration (Wang, Lu and Liu, 2014). */
export const soap: Method<"soap"> = libraryMethod({
  name: "soap",
  question: "One set of variables for all components, when eigenvalues are equal",
  settings: ["nonzeros"],
  defaults: { tolerance: 1e-6, maxRounds: 1000 },
  wholeCovariance: true,
  maxColumns: 500,
  effort: ({ columns }) => ({ seconds: 15 * (columns / 500) ** 3 }),
  check: checkSharedCount,
  async solve(task) {
    const { job, covariance } = task;
    const matrix = await covariance.full();
    const choice = await sharedCount(task);
    const cut = (basis: Matrix): { variables: number[]; basis: Matrix } => {
      const variables = topIndices(rowSquares(basis), choice.count);
      const kept = orthonormalBasis(basis.selectRows(variables));
      if (kept.columns < job.components) throw indistinct(job);
      return { variables, basis: onRows(kept, variables, matrix.rows) };
    };
    // With a fold held out, scaled columns differ in variance by chance, and the relaxation would pick them for that.
    let current = cut(relax(task, task.pooledOnly && job.scale === "sd" ? correlationsOf(matrix) : matrix));
    let change = Infinity;
    for (let step = 0; step < task.maxRounds && change >= task.tolerance; step++) {
      const next = cut(orthonormalBasis(multiply(matrix, current.basis)));
      change = Math.SQRT2 * projectAway(next.basis, current.basis).norm();
      task.record({ phase: "tighten", change });
      current = next;
    }
    // The fixed point spans eigenvectors of S[J,J]; the refit puts them in order of variance.
    const fit = await refit(task, covariance, current.variables, { count: job.components, hints: current.basis });
    return sharedSolution({ ...fit, converged: fit.converged && change < task.tolerance }, choice);
  },
});

/** A few ADMM steps towards the maximum of trace(S P) - penalty sum |P_ij| over the Fantope. */
function relax({ job: { components }, prepared }: Task, matrix: Matrix): Matrix {
  const size = matrix.rows;
  const { values } = symmetricSpectrum(matrix);
  const noise = values[components] > RANK_TOLERANCE * values[0] ? values[components] : values[0];
  const penalty = noise * Math.sqrt(Math.log(Math.max(size, 2)) / prepared.rows);
  const stiffness = (size * penalty) / Math.sqrt(components);
  let sparse = new Matrix(size, size);
  const [dual, total] = [sparse.copy(), sparse.copy()];
  for (let step = 0; step < RELAXATION_STEPS; step++) {
    const moved = symmetricSpectrum(sparse.plus(dual.plus(matrix), 1 / stiffness));
    const { projection } = fantopeProjection(moved, components);
    sparse = projection.plus(dual, -1 / stiffness).map((value) => soft(value, penalty / stiffness));
    dual.accumulate(projection.minus(sparse), -stiffness);
    total.accumulate(projection);
  }
  return symmetricSpectrum(total).leading(components);
}
