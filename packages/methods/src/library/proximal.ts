import { valueFor } from "@fedspca/core";
import {
  addScaled,
  dot,
  type Eigen,
  Matrix,
  median,
  newDirection,
  norm,
  normalized,
  RANK_TOLERANCE,
  range,
  softThreshold,
  support,
  topIndices,
} from "@fedspca/numerics";
import type { Covariance } from "../covariance/covariance.ts";
import type { Method } from "../method.ts";
import { deflatedBy } from "../toolkit/deflation.ts";
import { emptied, libraryMethod, type Task } from "../toolkit/library-method.ts";
import { effectiveDegrees, noiseEdge } from "../toolkit/noise-floor.ts";
import { indistinct, type Loading } from "../toolkit/problem.ts";
import { refit } from "../toolkit/refit.ts";

/** PSPCA: one component at a time, by proximal gradient steps (Shi, Yang and Xue, 2023). */
export const proximal: Method<"proximal"> = libraryMethod({
  name: "proximal",
  question: "One component at a time, with the order of its error",
  settings: ["lambda", "deflation"],
  defaults: { tolerance: 1e-6, maxRounds: 1000 },
  maxColumns: 5000,
  async solve(task) {
    const { lambda, components, deflation = "projection" } = task.job;
    await task.covariance.learnAll();
    const noise = median(task.covariance.diagonal().slice());
    const rate = Math.log(task.covariance.size) / (effectiveDegrees(task) + 1);
    const starts = await startingPairs(task, noise);
    const [loadings, penalties, basis]: [Loading[], number[], Float64Array[]] = [[], [], []];
    let covariance: Covariance = task.covariance;
    for (const j of range(components)) {
      const solve = (): Promise<Loading> => descend(task, covariance, j, starts.vectors.column(j), penalties[j]);
      const usual = Math.sqrt(Math.max(starts.values[j], 0) * noise * rate);
      penalties[j] = valueFor(lambda ?? Number(usual.toPrecision(3)), j);
      let { vector, converged } = await solve();
      // The usual penalty can empty a component that is mere noise, which is better shown and marked as such.
      while (norm(vector) === 0) {
        if (lambda !== undefined) throw emptied(j, "lambda");
        penalties[j] /= 2;
        ({ vector, converged } = await solve());
      }
      loadings.push({ vector, converged, figures: { errorOrder: Math.sqrt(support(vector).length * rate) } });
      const direction = deflation === "projection" ? newDirection(basis, vector) : normalized(vector);
      if (!direction) throw indistinct(task.job);
      if (basis.push(direction) === components) break;
      const taken = Matrix.column(direction);
      covariance = deflatedBy(covariance, taken, await covariance.times(taken), deflation);
    }
    return { loadings, chosen: { lambda: lambda ?? penalties } };
  },
});

/** Unscaled, the principal components of the variables whose variance stands out (Johnstone and Lu, 2009). */
async function startingPairs(task: Task, noise: number): Promise<Eigen> {
  const { job, covariance, prepared, pca } = task;
  if (job.scale !== "none") return pca;
  const variances = covariance.diagonal();
  const least = noise * (1 + 3 * Math.sqrt(Math.log(Math.max(covariance.size, prepared.rows)) / prepared.rows));
  const count = variances.filter((variance) => variance > least).length;
  const screened = topIndices(variances, count < job.components ? Math.max(2 * job.components, 10) : count);
  const own = await refit(task, covariance, screened, { count: job.components });
  // Where most variables carry signal, the screen can miss a whole component.
  const byChance = noise * noiseEdge(task, covariance.size, 0);
  const sources = Array.from(own.values, (value, j) => (pca.values[j] - byChance > value ? pca : own));
  return {
    values: own.values.map((_, j) => sources[j].values[j]),
    vectors: own.vectors.map((_, i, j) => sources[j].vectors.get(i, j)),
  };
}

/** Minimises f(b) + penalty |b|_1 with f(b) = (|b|^2 - 2) b'S b / 2. Each trial step takes one product. */
async function descend(
  task: Task,
  covariance: Covariance,
  component: number,
  start: Float64Array,
  penalty: number,
): Promise<Loading> {
  const at = async (point: Float64Array): Promise<{ point: Float64Array; value: number; gradient: Float64Array }> => {
    const product = (await covariance.times(Matrix.column(point))).data;
    const [variance, excess] = [dot(point, product), dot(point, point) - 2];
    const gradient = product.map((entry, i) => excess * entry + variance * point[i]);
    return { point, value: (excess * variance) / 2, gradient };
  };
  let current = await at(start);
  // 4 b'S b, since the start has unit length.
  let curvature = -8 * current.value;
  if (!(curvature > RANK_TOLERANCE * task.totalVariance)) throw indistinct(task.job);
  for (let step = 0; step < task.maxRounds; step++) {
    const { point, value, gradient } = current;
    const trial = await at(softThreshold(addScaled(point.slice(), gradient, -1 / curvature), penalty / curvature));
    const move = addScaled(trial.point.slice(), point, -1);
    if (trial.value > value + dot(gradient, move) + curvature * (dot(move, move) / 2 + 1e-13)) {
      curvature *= 2;
      continue;
    }
    current = trial;
    task.record({ phase: "proximal", component: component + 1, change: norm(move) });
    if (norm(move) < task.tolerance) return { vector: trial.point, converged: true };
  }
  return { vector: current.point, converged: false };
}
