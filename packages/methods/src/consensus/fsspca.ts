import { dot, Matrix, normalized, orthonormalWithinPattern, range, support, varimax } from "@fedspca/numerics";
import type { Method } from "../method.ts";
import type { Solution } from "../toolkit/problem.ts";
import { sharedLoadings } from "../toolkit/shared-loadings.ts";
import { type AdmmStart, reachConsensus, requireNoneEmpty } from "./admm.ts";
import { type ComponentStart, startComponent, startsPooled } from "./component-start.ts";
import { solveJointly } from "./joint-start.ts";
import { consensusKeys } from "./keys.ts";
import { SMOOTHING_WIDTH, totalLocalPenalty } from "./objective.ts";
import { emptied, type Remainder, remainderAfter, type Setup, searches, setUp } from "./setup.ts";
import { solutionOf } from "./solution.ts";
import { beginStep, fsspcaStep, relativeUpdate } from "./steps.ts";

/** FSSPCA: all components together, on the Stiefel manifold. */
export const fsspca: Method<"fsspca", typeof consensusKeys> = sharedLoadings({
  name: "fsspca",
  question: "Orthogonal components, all together",
  settings: ["lambda", "nonzeros", "extend"],
  keys: consensusKeys,
  steps: () => [beginStep, fsspcaStep],
  optionalSteps: (job) => (job.scale === "sd" ? [] : [relativeUpdate(fsspcaStep)]),
  async solve(problem) {
    const setup = await setUp(problem);
    const { job, kept } = setup;
    const count = job.components - kept.length;
    const remainder = await remainderAfter(setup, kept, count);
    // Penalties or counts of their own belong to the components in PCA's order, which a rotation would mix.
    const lambda = typeof job.lambda === "number" && !searches(job) ? job.lambda : undefined;
    const starts = lambda === undefined ? await startsInTurn(setup, remainder) : [];
    const first = lambda === undefined ? joined(starts) : await rotatedStart(setup, remainder, lambda);
    const begin = startsPooled(setup, starts)
      ? await solveJointly(setup, remainder, first.loadings, first.sparsities)
      : first;
    const inTurn = (): Solution<typeof consensusKeys> => {
      const added = starts.map(({ pooled }) => ({ vector: pooled.point.data, converged: pooled.settled }));
      return solutionOf(setup, [...kept, ...added], starts, true);
    };
    if (begin.sparse && collapses(remainder, starts, begin.sparse)) return inTurn();

    const result = await reachConsensus(setup, fsspcaStep, remainder, begin);
    if (collapses(remainder, starts, result.loadings)) return inTurn();
    if (!result.converged && remainder.variances[0] > 100 * remainder.variances[count - 1]) {
      setup.warn(
        "FSSPCA is slow when its components' variances differ a hundredfold, as here. Try faspca, or --scale sd.",
      );
    }
    // Inside the smoothing band, a loading is as near zero as the local penalty can bring it.
    const band = job.localLambda > 0 && job.nonzeros === undefined ? SMOOTHING_WIDTH / 2 : 0;
    const zeroed = result.loadings.map((value) => (Math.abs(value) < band ? 0 : value));
    requireNoneEmpty(setup, zeroed, begin.sparsities, kept.length);
    const unit = Matrix.fromColumns(zeroed.allColumns().map(normalized));
    const together = orthonormalWithinPattern(unit, remainder.earlier);
    // Turning the components together can cancel a loading. The count was promised, and the start has it.
    const cancels = begin.sparsities.some(({ allowed }, k) =>
      allowed?.some((row) => Math.abs(together.get(row, k)) < 1e-9),
    );
    const final = cancels ? first.loadings : together;

    const order = lambda === undefined ? range(count) : byVariance(remainder, final);
    const added = order.map((k) => ({ vector: final.column(k), converged: result.converged }));
    return solutionOf(setup, [...kept, ...added], starts);
  },
});

/** The PCA start, turned by varimax towards simple structure. With no penalty, nothing would turn it back. */
async function rotatedStart(setup: Setup, remainder: Remainder, lambda: number): Promise<AdmmStart> {
  const { earlier, solver, start } = remainder;
  const penalty = lambda / setup.paperUnit;
  const total = penalty + totalLocalPenalty(setup);
  const accuracy = { tolerance: setup.tolerance / 100, maxRounds: setup.maxRounds };
  const loadings = total > 0 ? varimax(start) : (await solver.leading(start.columns, accuracy)).vectors;
  const pulls = solver.sketch.times(loadings).allColumns();
  const empty = pulls.findIndex((pull) => pull.every((value) => 2 * Math.abs(value) <= total));
  if (empty >= 0) throw emptied(earlier.columns + empty + 1, total * setup.paperUnit);
  const normal = new Matrix(start.columns, start.columns);
  return { loadings, normal, sparsities: pulls.map(() => ({ penalty })) };
}

/** Each component's own pooled solution, one after another, as FASPCA would start. */
async function startsInTurn(setup: Setup, joint: Remainder): Promise<ComponentStart[]> {
  const starts: ComponentStart[] = [];
  let remainder: Remainder = { ...joint, start: joint.start.selectColumns([0]) };
  for (let index = 0; index < joint.start.columns; index++) {
    const found = starts.map(({ pooled }) => ({ vector: pooled.point.data, converged: true }));
    if (index > 0) remainder = await remainderAfter(setup, [...setup.kept, ...found], 1, remainder);
    starts.push(await startComponent(setup, remainder, index));
  }
  return starts;
}

/**
 * Fitted together, components turn so that the one with the lower penalty takes the other's variance. On wide data that
 * goes on until the other is one variable, and this one is far beyond its cap.
 */
function collapses({ solver }: Remainder, starts: readonly ComponentStart[], loadings: Matrix): boolean {
  const varianceOf = (loading: Float64Array): number => dot(loading, solver.sketch.times(Matrix.column(loading)).data);
  return starts.some(({ cap, pooled }, k) => {
    if (cap === undefined) return false;
    const [loading, start] = [loadings.column(k), pooled.point.data];
    const size = loading.filter((value) => Math.abs(value) >= SMOOTHING_WIDTH / 2).length;
    return (
      size > Math.max(cap, support(start).length) ||
      (size === 1 && support(start).length > 1) ||
      varianceOf(loading) < varianceOf(start) / 2
    );
  });
}

function joined(starts: readonly ComponentStart[]): AdmmStart {
  return {
    loadings: Matrix.fromColumns(starts.map(({ pooled }) => pooled.point.data)),
    normal: new Matrix(starts.length, starts.length),
    sparsities: starts.map(({ sparsity }) => sparsity),
  };
}

function byVariance({ solver }: Remainder, loadings: Matrix): number[] {
  const products = solver.sketch.times(loadings);
  const variances = range(loadings.columns).map((k) => dot(loadings.column(k), products.column(k)));
  // Single standardised columns tie, and rounding must not order them.
  return range(loadings.columns).sort((left, right) => Math.round(1e5 * Math.log(variances[right] / variances[left])));
}
