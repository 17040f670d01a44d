import type { HistoryPoint } from "@fedspca/core";
import { Matrix, normalized } from "@fedspca/numerics";
import type { Sketch } from "../covariance/sketch.ts";
import type { Setup } from "./setup.ts";

const LEAST_PASSES = 200;
const MOST_ITERATIONS = 256;

export interface Pooled {
  readonly point: Matrix;
  /** If not, it is still drifting, too slowly for a round of the ADMM to show. */
  readonly settled: boolean;
}

export interface PooledIteration {
  /** One iteration on the sketch, and how far it is from a fixed point. Undefined when a component has emptied. */
  next(point: Matrix): { point: Matrix; residual: number } | undefined;
  describe(point: Matrix): Pick<HistoryPoint, "component" | "objective">;
}

/**
 * Solves the pooled problem, for the ADMM to start from. Each round makes the sketch exact at the current point, and
 * the coordinator then iterates on the sketch alone. Since the sketch is nowhere above S, that maximises a minorant.
 * The iterations between rounds double, so that the early ones, which pick the local optimum, use exact products.
 */
export async function solvePooled(
  setup: Setup,
  sketch: Sketch,
  start: Matrix,
  iteration: PooledIteration,
): Promise<Pooled | undefined> {
  const enough = setup.tolerance / 20;
  let point = start;
  // A pass holds many iterations, so a long budget buys fewer passes than rounds.
  const passes = Math.min(setup.maxRounds, Math.max(LEAST_PASSES, setup.maxRounds / 5));
  for (let pass = 0; pass < passes; pass++) {
    await sketch.learn(point);
    const anchor = point;
    let [change, residual] = [0, 0];
    for (let inner = 0; inner < Math.min(2 ** pass, MOST_ITERATIONS); inner++) {
      const result = iteration.next(point);
      if (!result) return undefined;
      ({ point, residual } = result);
      change = point.minus(anchor).norm();
      if (residual <= Math.max(enough / 100, change / 1000)) break;
    }
    setup.record({ phase: "pooled start", ...iteration.describe(anchor), change });
    if (Math.max(change, residual) <= enough) return { point, settled: true };
  }
  return { point, settled: false };
}

/** Makes the gradient at a loading sparse. Undefined, or all zeros, when it cannot. */
export type Shrink = (gradient: Float64Array, loading: Float64Array) => Float64Array | undefined;

/** z <- shrink(2 S z), normalised: the iteration whose fixed points are FASPCA's. */
export function powerIteration(sketch: Sketch, shrink: Shrink): PooledIteration["next"] {
  return (loading) => {
    const shrunk = shrink(sketch.times(loading).scaled(2).data, loading.data);
    if (!shrunk?.some((value) => value !== 0)) return undefined;
    const point = Matrix.column(normalized(shrunk));
    return { point, residual: point.minus(loading).norm() };
  };
}

const PLAIN_ITERATIONS = 30;

/**
 * Nesterov's momentum, dropped whenever it points uphill (O'Donoghue and Candès, 2015). It sets in late, so it only
 * shortens the slow tail that close eigenvalues cause.
 */
export function withMomentum(next: PooledIteration["next"]): PooledIteration["next"] {
  let [iterations, run] = [0, 0];
  let velocity: Matrix | undefined;
  return (point) => {
    const ahead = velocity ? Matrix.column(normalized(point.plus(velocity, run / (run + 3)).data)) : point;
    const result = next(ahead) ?? next(point);
    if (!result || ++iterations < PLAIN_ITERATIONS) return result;
    velocity = result.point.minus(point);
    run = ahead.minus(result.point).dot(velocity) > 0 ? 0 : run + 1;
    return result;
  };
}
