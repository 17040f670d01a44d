import type { TuningCurve } from "@fedspca/core";
import { counted, FedspcaError, valueFor } from "@fedspca/core";
import { type Matrix, softThresholdOrthogonal, support } from "@fedspca/numerics";
import { tradeOffCurve } from "./choose-lambda.ts";
import { countKeeper } from "./count.ts";
import { capturedVariance, paperObjective, totalLocalPenalty } from "./objective.ts";
import { type Pooled, type PooledIteration, powerIteration, solvePooled, withMomentum } from "./pooled.ts";
import { emptied, type Remainder, type Setup } from "./setup.ts";
import type { Sparsity } from "./sparsity.ts";

/** One component's sparsity, however the job states it, and the pooled solution under it. */
export interface ComponentStart {
  readonly sparsity: Sparsity;
  readonly pooled: Pooled;
  /** Present when lambda was chosen from the data. */
  readonly curve?: TuningCurve & { chosen: number };
}

/** `index` counts the components that this job fits, from 0. */
export async function startComponent(setup: Setup, remainder: Remainder, index: number): Promise<ComponentStart> {
  const { job, paperUnit } = setup;
  const { earlier, start, solver } = remainder;
  const component = setup.kept.length + index + 1;
  const solve = (next: PooledIteration["next"], penalty: number, from: Matrix = start): Promise<Pooled | undefined> =>
    solvePooled(setup, solver.sketch, from, {
      next,
      describe: (point) => ({
        component,
        objective: paperObjective(setup, point, capturedVariance(point, solver.sketch.times(point)), [{ penalty }]),
      }),
    });
  // FSSPCA's smoothed local penalties act almost as more lambda.
  const local = totalLocalPenalty(setup);
  const withLambda = async (lambda: number): Promise<ComponentStart | undefined> => {
    const penalty = lambda / paperUnit;
    const next = powerIteration(solver.sketch, (gradient) =>
      softThresholdOrthogonal(gradient, penalty + local, earlier),
    );
    const pooled = await solve(withMomentum(next), penalty);
    return pooled && { sparsity: { penalty }, pooled };
  };

  if (job.nonzeros !== undefined) {
    const count = valueFor(job.nonzeros, index);
    const pooled = await solve(
      powerIteration(solver.sketch, countKeeper(count, earlier)),
      0,
      narrowed(remainder, count),
    );
    if (!pooled || support(pooled.point.data).length !== count) throw noSuchLoading(component, count);
    return { sparsity: { penalty: 0, allowed: support(pooled.point.data) }, pooled };
  }
  if (job.lambda !== undefined) {
    const lambda = valueFor(job.lambda, index);
    const found = await withLambda(lambda);
    if (!found) throw emptied(component, lambda + local * paperUnit);
    return found;
  }

  const points = (await tradeOffCurve(setup, remainder))
    .filter(({ penalty }) => penalty > local)
    .map(({ penalty, nonzeros, tradeOff }) => ({
      // Rounded, so that the sites' split cannot show in the last digits.
      value: Number(((penalty - local) * paperUnit).toPrecision(3)),
      score: tradeOff,
      nonzeros,
    }));
  const ranked = points.filter(({ score }) => score > 1e-9).sort((a, b) => Math.round(1e9 * (b.score - a.score)));
  for (const chosen of [...ranked.map(({ value }) => value), 0]) {
    const found = await withLambda(chosen);
    const curve = { setting: "lambda", component, criterion: "trade-off product", logarithmic: true, points, chosen };
    if (found) return { ...found, curve };
  }
  throw emptied(component, local * paperUnit);
}

/** Drops variables a few at a time, on the sketch alone: cutting to the count at once sticks at poorer supports. */
function narrowed({ start, solver, earlier }: Remainder, count: number): Matrix {
  let point = start;
  for (let kept = start.rows; kept > count; kept = Math.floor((kept > 4 * count ? 0.5 : 0.8) * kept)) {
    const next = powerIteration(solver.sketch, countKeeper(kept, earlier));
    for (let iteration = 0; iteration < 3; iteration++) point = next(point)?.point ?? point;
  }
  return point;
}

function noSuchLoading(component: number, count: number): FedspcaError {
  return new FedspcaError(
    "input",
    `job: found no component ${component} with exactly ${counted(count, "non-zero")} that is orthogonal to the ` +
      "earlier ones. Change --nonzeros, or use a method whose loadings need not be orthogonal, such as greedy.",
  );
}
