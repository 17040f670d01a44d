import { Matrix, normalized } from "@fedspca/numerics";
import type { Sketch } from "../covariance/sketch.ts";
import type { HistoryPoint } from "../model/schema.ts";
import type { Setup } from "./setup.ts";

const MOST_PASSES = 200;
const MOST_ITERATIONS = 256;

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
): Promise<Matrix | undefined> {
  const enough = setup.tolerance / 20;
  let point = start;
  for (let pass = 0; pass < Math.min(setup.maxRounds, MOST_PASSES); pass++) {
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
    if (Math.max(change, residual) <= enough) break;
  }
  return point;
}

/** z <- shrink(2 S z), normalised: the iteration whose fixed points are FASPCA's. */
export function powerIteration(
  sketch: Sketch,
  shrink: (gradient: Float64Array, loading: Float64Array) => Float64Array | undefined,
): PooledIteration["next"] {
  return (loading) => {
    const shrunk = shrink(sketch.times(loading).scaled(2).data, loading.data);
    if (!shrunk?.some((value) => value !== 0)) return undefined;
    const point = Matrix.column(normalized(shrunk));
    return { point, residual: point.minus(loading).norm() };
  };
}
