import { Matrix, range, topIndices } from "@fedspca/numerics";
import type { Covariance } from "../covariance/covariance.ts";
import { EigenSolver } from "../covariance/eigenpairs.ts";
import { type DeflationKind, deflatedBy } from "./deflation.ts";
import { addedNoise, gain, noiseLevel, standsOut } from "./noise-floor.ts";
import { type PooledData, rankBound } from "./problem.ts";
import { Best, climbFromMany, type Ground, type Point } from "./starts.ts";

/** Columns are ranked as starts by so many of their covariances. */
const TYPICAL_COUNT = 10;

export interface Signal {
  /** More variables than it has would only fit noise. */
  readonly cap: Point;
  /** The best point that stands out from noise, if any does. It is usually the cap. */
  readonly real?: Point;
}

/**
 * Maximises gain - s ln d over loadings with s non-zeros: the risk inflation criterion (Foster and George, 1994).
 * `earlier` holds the variances of the components that have been taken out.
 */
export async function strongestSignal(ground: Ground, earlier: readonly number[] = []): Promise<Signal | undefined> {
  const { pooled } = ground;
  const { size } = pooled.covariance;
  const meanVariance = pooled.totalVariance / size;
  const [cap, real, largest] = [new Best<Point>(), new Best<Point>(), new Best<Point>()];
  await climbFromMany(ground, TYPICAL_COUNT, significantVariables(ground), (point) => {
    const { loading, variance, nonzeros } = point;
    const criterion =
      gain(pooled, variance / meanVariance, addedNoise(pooled, loading) / meanVariance) - nonzeros * Math.log(size);
    if (standsOut(pooled, { loading, variance, nonzeros, level: noiseLevel(pooled, loading, earlier) }))
      real.offer(point, criterion);
    if (nonzeros < Math.min(size, 2)) return;
    if (variance > meanVariance) cap.offer(point, criterion);
    // Below the mean variance nothing gains, and the criterion cannot choose.
    else largest.offer(point, variance);
  });
  const found = cap.item ?? largest.item;
  return found && { cap: found, real: real.item };
}

/**
 * A variable raises the criterion if its squared correlation with the rest of the score exceeds 2 ln d / (n - 1). The
 * two largest always stay, so that there is a rest.
 */
function significantVariables({ pooled, covariance }: Ground): (point: Point) => number[] {
  const [first, left] = [pooled.covariance.diagonal(), covariance.diagonal()];
  const least = 2 * Math.log(first.length);
  return ({ loading, product, variance }) => {
    const largest = topIndices(product.map(Math.abs), 2);
    const added = addedNoise(pooled, loading);
    const kept: number[] = [];
    for (let j = 0; j < first.length; j++) {
      const withRest = product[j] - left[j] * loading[j];
      const rest = variance - loading[j] * (product[j] + withRest);
      const byChance = (rest * first[j]) / pooled.degrees + added * (pooled.noisy?.noise[j] ?? 0);
      if ((rest > 1e-9 * variance && withRest ** 2 > least * byChance) || j === largest[0] || j === largest[1])
        kept.push(j);
    }
    return kept;
  };
}

/** One signal after another, each taken out before the next is sought, whatever the method. */
export async function* signals(pooled: PooledData, deflation: DeflationKind): AsyncGenerator<Signal> {
  const { job, totalVariance } = pooled;
  await pooled.covariance.learnAll();
  let covariance: Covariance = pooled.covariance;
  let hints: Matrix | undefined;
  const earlier: number[] = [];
  for (const _ of range(rankBound(pooled))) {
    const solver = new EigenSolver(covariance, { count: 1, totalVariance, seed: job.seed, hints });
    await solver.leading(1, { tolerance: 1e-2, maxRounds: 12 });
    hints = solver.hints();
    const signal = await strongestSignal({ pooled, covariance, hints }, earlier);
    if (!signal) return;
    yield signal;
    const { loading, product, variance } = signal.real ?? signal.cap;
    earlier.push(variance);
    covariance = deflatedBy(covariance, Matrix.column(loading), Matrix.column(product), deflation);
  }
}

/** The cap of each of the first components, for a method that fits them all together. */
export async function capsOf(pooled: PooledData, components: number): Promise<Point[]> {
  const caps: Point[] = [];
  for await (const { cap } of signals(pooled, "projection")) if (caps.push(cap) === components) break;
  return caps;
}
