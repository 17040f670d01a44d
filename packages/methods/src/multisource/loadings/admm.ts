import { groupShrinkage, Matrix, norm, normalized, orthonormalBasis, projectAway, soft } from "@fedspca/numerics";
import { leadingVariance, type Penalty, type Problem, plainLoadings } from "./problem.ts";
import { SphereStep } from "./sphere.ts";

/** Entries below this are set to zero at the end, as in the paper. */
const SMALLEST_LOADING = 0.005;
/** Iterations between two looks at rho, and how often it may be halved. */
const PATIENCE = 100;
const MOST_HALVINGS = 3;

export interface Stopping {
  readonly tolerance: number;
  readonly maxRounds: number;
}

export interface Solution {
  readonly loadings: Matrix;
  readonly converged: boolean;
  readonly iterations: number;
  /** The penalty's subgradient at the solution, for a warm start at another eta. */
  readonly subgradient?: Matrix;
}

/**
 * One component by ADMM, split two ways: `unit` keeps each source's row on its sphere, `sparse` carries the penalty,
 * and `dual` draws them together. Both updates are exact.
 */
export function solveComponent(
  problem: Problem,
  penalty: Penalty,
  start: Matrix,
  stopping: Stopping,
  subgradient?: Matrix,
): Solution {
  if (penalty.eta === 0) return { loadings: plainLoadings(problem), converged: true, iterations: 0 };
  const spheres = problem.remainders.map((remainder) => new SphereStep(remainder));
  let rho = 3 * leadingVariance(problem) + 2 * penalty.eta;
  const [unit, sparse] = [start.copy(), start.copy()];
  const dual = subgradient?.scaled(penalty.eta / rho) ?? new Matrix(start.rows, start.columns);
  let [iterations, converged, halvings, earlierGap] = [0, false, 0, Number.POSITIVE_INFINITY];
  while (!converged && iterations < stopping.maxRounds) {
    for (let source = 0; source < spheres.length; source++) {
      spheres[source].solve(sparse.data, dual.data, rho, unit.data, source * start.columns);
    }
    const { gap, change } = shrink(unit, sparse, dual, penalty.eta / rho, penalty.gamma);
    converged = Math.max(gap, change) < stopping.tolerance;
    if (++iterations % PATIENCE > 0) continue;
    // Copies that come no closer need a larger rho. Copies that creep along together need a smaller.
    const isStuck = gap > 0.7 * earlierGap && gap > (gap > 1e-4 ? 0.3 : 10) * change;
    const isCreeping = gap < 0.1 * change && halvings < MOST_HALVINGS;
    const factor = isStuck ? 2 : isCreeping ? 0.5 : 1;
    if (factor !== 1) halvings = isStuck ? MOST_HALVINGS : halvings + 1;
    rho *= factor;
    dual.accumulate(dual, 1 / factor - 1);
    earlierGap = gap;
  }
  const rows = problem.remainders.map(({ earlier }, source) => tidied(sparse.row(source), earlier) ?? unit.row(source));
  return { loadings: Matrix.fromRows(rows), converged, iterations, subgradient: dual.scaled(rho / penalty.eta) };
}

/** The proximal step and the dual update, in place. Returns the primal and dual residuals' root mean square over the sources. */
function shrink(
  unit: Matrix,
  sparse: Matrix,
  dual: Matrix,
  step: number,
  gamma: number,
): { gap: number; change: number } {
  const { rows, columns } = unit;
  const v = unit.data;
  const z = sparse.data;
  const u = dual.data;
  let gap = 0;
  let change = 0;
  for (let j = 0; j < columns; j++) {
    let squares = 0;
    for (let at = j; at < v.length; at += columns) squares += soft(v[at] + u[at], step * gamma) ** 2;
    const factor = groupShrinkage(Math.sqrt(squares), step * (1 - gamma) * Math.sqrt(rows));
    for (let at = j; at < v.length; at += columns) {
      const next = factor * soft(v[at] + u[at], step * gamma);
      change += (next - z[at]) ** 2;
      gap += (v[at] - next) ** 2;
      u[at] += v[at] - next;
      z[at] = next;
    }
  }
  return { gap: Math.sqrt(gap / rows), change: Math.sqrt(change / rows) };
}

/**
 * A unit vector without tiny entries, exactly orthogonal to the earlier loadings within its own pattern. Some tiny
 * entries stay if orthogonality hangs on them.
 */
function tidied(row: Float64Array, earlier: Matrix): Float64Array | undefined {
  for (const smallest of [SMALLEST_LOADING, SMALLEST_LOADING / 50, Number.MIN_VALUE]) {
    const kept = row.map((value) => (Math.abs(value) < smallest ? 0 : value));
    if (earlier.columns === 0 && norm(kept) > 0) return normalized(kept);
    const constraints = orthonormalBasis(earlier.map((value, j) => (kept[j] === 0 ? 0 : value)));
    const moved = projectAway(Matrix.column(kept), constraints).data;
    if (norm(moved) > 0.999 * norm(kept))
      return normalized(moved.map((value) => (Math.abs(value) < 1e-14 ? 0 : value)));
  }
  return undefined;
}
