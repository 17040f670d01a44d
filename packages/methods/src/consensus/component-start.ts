import { counted, FedspcaError, type TuningCurve, valueFor } from "@fedspca/core";
import { dot, Matrix, softThresholdOrthogonal, support } from "@fedspca/numerics";
import { strongestSignal } from "../toolkit/signal.ts";
import { bestWithCount, type Point } from "../toolkit/starts.ts";
import { followPath, lambdaGrid, type PathPoint, underCap } from "./choose-lambda.ts";
import { countKeeper } from "./count.ts";
import { capturedVariance, paperObjective, totalLocalPenalty } from "./objective.ts";
import { type Pooled, type PooledIteration, powerIteration, solvePooled, withMomentum } from "./pooled.ts";
import { emptied, type Remainder, type Setup, searches } from "./setup.ts";
import type { Sparsity } from "./sparsity.ts";

/** One component's sparsity, however the job states it, and the pooled solution under it. */
export interface ComponentStart {
  readonly sparsity: Sparsity;
  readonly pooled: Pooled;
  /** Whether only a search led there, and the PCA start does not. */
  readonly searched?: boolean;
  /** The noise floor's cap on its non-zeros, where that was sought. */
  readonly cap?: number;
  /** Present when lambda was chosen from the data. */
  readonly curve?: TuningCurve & { chosen: number };
}

/** Whether the ADMM begins at the pooled solution. From the PCA start, it would not reach one that took a search. */
export function startsPooled({ job, pooledOnly }: Setup, starts: readonly ComponentStart[]): boolean {
  return job.start !== "pca" || pooledOnly || starts.some(({ searched }) => searched);
}

/** `index` counts the components that this job fits, from 0. */
export async function startComponent(setup: Setup, remainder: Remainder, index: number): Promise<ComponentStart> {
  const { job, paperUnit } = setup;
  const { before } = remainder;
  if (job.nonzeros !== undefined) {
    const count = valueFor(job.nonzeros, index);
    const searched = async (): Promise<Point | undefined> => bestWithCount(await remainder.ground(), count);
    const found = await withCount(setup, remainder, count, searched);
    if (!found) throw noSuchLoading(before + 1, count);
    return found;
  }
  const given = job.lambda === undefined ? undefined : valueFor(job.lambda, index);
  const found = searches(job)
    ? await alongPath(setup, remainder, given)
    : await withLambda(setup, remainder, given ?? 0);
  if (!found) throw emptied(before + 1, (given ?? 0) + totalLocalPenalty(setup) * paperUnit);
  return found;
}

function solve(
  setup: Setup,
  { solver, before }: Remainder,
  next: PooledIteration["next"],
  penalty: number,
  from: Matrix,
): Promise<Pooled | undefined> {
  return solvePooled(setup, solver.sketch, from, {
    next,
    describe: (point) => ({
      component: before + 1,
      objective: paperObjective(setup, point, capturedVariance(point, solver.sketch.times(point)), [{ penalty }]),
    }),
  });
}

async function withLambda(
  setup: Setup,
  remainder: Remainder,
  lambda: number,
  from: Matrix = remainder.start,
): Promise<ComponentStart | undefined> {
  const penalty = lambda / setup.paperUnit;
  // FSSPCA's smoothed local penalties act almost as more lambda.
  const total = penalty + totalLocalPenalty(setup);
  const next = powerIteration(remainder.solver.sketch, (gradient) =>
    softThresholdOrthogonal(gradient, total, remainder.earlier),
  );
  const pooled = await solve(setup, remainder, withMomentum(next), penalty, from);
  return pooled && { sparsity: { penalty }, pooled };
}

/**
 * Starts from the strongest signal, and stays under its cap: at the given lambda, or at the one with the best trade-off.
 * Where no penalty will do, the cap's own count is kept without one.
 */
async function alongPath(setup: Setup, remainder: Remainder, given?: number): Promise<ComponentStart | undefined> {
  const ground = await remainder.ground();
  const { covariance } = ground;
  const cap = (await strongestSignal(ground))?.cap;
  const path = cap && { covariance, cap };
  const points = path
    ? await followPath(setup, remainder, path, given === undefined ? lambdaGrid(setup, path) : [given])
    : [];
  const finish = (found: ComponentStart | undefined, chosen: number): ComponentStart | undefined => {
    const curve = {
      setting: "lambda",
      component: remainder.before + 1,
      criterion: "trade-off product",
      logarithmic: true,
      chosen,
      points: points.map(({ lambda, tradeOff, nonzeros }) => ({ value: lambda, score: tradeOff, nonzeros })),
    };
    return found && { ...found, cap: cap?.nonzeros, ...(given === undefined && { curve }) };
  };
  const unpenalised = async (): Promise<ComponentStart | undefined> => {
    // Orthogonality to earlier loadings can take more variables than the cap has, or else leave only a poor direction.
    for (let count = cap?.nonzeros ?? covariance.size; count < covariance.size; count = Math.ceil(1.25 * count)) {
      const found = await withCount(setup, remainder, count, async () => cap);
      if (found && varianceOf(remainder, found.pooled) > 0.9 * (cap?.variance ?? 0))
        return { ...found, searched: true };
    }
    return withLambda(setup, remainder, 0);
  };
  const penalised = given === undefined && path ? underCap(points, path) : points.filter(({ lambda }) => lambda > 0);
  for (const point of penalised) {
    const found = await atPoint(setup, remainder, point);
    if (found) return finish(found, point.lambda);
  }
  return given ? undefined : finish(await unpenalised(), 0);
}

/** The paper's start stands if it leads to the same place, so that the chosen lambda alone gives the model again. */
async function atPoint(
  setup: Setup,
  remainder: Remainder,
  { lambda, loading, nonzeros }: PathPoint,
): Promise<ComponentStart | undefined> {
  const plain = await withLambda(setup, remainder, lambda);
  const reached = plain?.pooled.point.data;
  if (reached && Math.abs(dot(reached, loading)) > 0.999 && support(reached).length <= 1.05 * nonzeros) return plain;
  const found = await withLambda(setup, remainder, lambda, Matrix.column(loading));
  return found && { ...found, searched: true };
}

/** From the PCA start, and again from a search's best if that is better. */
async function withCount(
  setup: Setup,
  remainder: Remainder,
  count: number,
  search: () => Promise<Point | undefined>,
): Promise<ComponentStart | undefined> {
  const { solver, earlier } = remainder;
  const from = async (start: Matrix): Promise<{ pooled?: Pooled; variance: number }> => {
    const pooled = await solve(setup, remainder, powerIteration(solver.sketch, countKeeper(count, earlier)), 0, start);
    if (!pooled || support(pooled.point.data).length !== count) return { variance: 0 };
    return { pooled, variance: varianceOf(remainder, pooled) };
  };
  const plain = await from(narrowed(remainder, count));
  const beatsPlain = ({ variance }: { variance: number }): boolean => variance > (1 + 1e-4) * plain.variance;
  const searched = await search();
  const other = searched && beatsPlain(searched) ? await from(Matrix.column(searched.loading)) : plain;
  const { pooled } = beatsPlain(other) ? other : plain;
  return (
    pooled && {
      sparsity: { penalty: 0, allowed: support(pooled.point.data) },
      pooled,
      searched: pooled !== plain.pooled,
    }
  );
}

function varianceOf({ solver }: Remainder, { point }: Pooled): number {
  return point.dot(solver.sketch.times(point));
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
