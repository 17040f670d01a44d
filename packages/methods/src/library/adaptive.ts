import { FedspcaError } from "@fedspca/core";
import {
  cholesky,
  choleskyInverse,
  dot,
  gram,
  Matrix,
  multiply,
  normalized,
  range,
  seededRandom,
  sum,
  support,
  symmetricEigen,
  timesVector,
  wishartFactor,
} from "@fedspca/numerics";
import type { Method } from "../method.ts";
import { lars } from "../toolkit/lars.ts";
import { libraryMethod, type Task } from "../toolkit/library-method.ts";
import { effectiveDegrees } from "../toolkit/noise-floor.ts";
import { procrustes } from "../toolkit/procrustes.ts";
import { Best } from "../toolkit/starts.ts";
import { definiteCovariance } from "../toolkit/whole-matrix.ts";

const DRAWS = 2000;
/** An eigenvector is too uncertain for the method if its draws have a lower mean cosine with it. */
const STEADY = 0.85;

/** GAS-PCA: a loading is zero if it cannot be told from its sampling error (Leng and Wang, 2009). */
export const adaptive: Method<"adaptive"> = libraryMethod({
  name: "adaptive",
  question: "Zeros by sampling error, with no penalty to set",
  settings: [],
  defaults: { tolerance: 1e-3, maxRounds: 10 },
  wholeCovariance: true,
  maxColumns: 100,
  async solve(task) {
    const { matrix, lower } = await definiteCovariance(task);
    const degrees = effectiveDegrees(task);
    const precisions = samplingPrecisions(task, lower, degrees);
    let [rotation, loadings, converged] = [task.pca.vectors, task.pca.vectors, false];
    for (let step = 0, change = Infinity; step < task.maxRounds && change >= task.tolerance; step++) {
      const sparse = precisions.map((precision, j) => nearestSparse(rotation.column(j), precision, degrees + 1));
      rotation = procrustes(multiply(matrix, Matrix.fromColumns(sparse)));
      const next = Matrix.fromColumns(sparse.map(normalized));
      change = next.minus(loadings).largestMagnitude();
      task.record({ phase: "adaptive", change });
      // The paper stops after ten steps, since more let the components drift within their span. The zeros must be settled.
      converged = change < task.tolerance || (step > 0 && `${support(next.data)}` === `${support(loadings.data)}`);
      loadings = next;
    }
    return { loadings: loadings.allColumns().map((vector) => ({ vector, converged })) };
  },
});

/** The inverse covariance of each eigenvector, over simulated samples of normal rows with the covariance L L'. */
function samplingPrecisions({ job, pca, warn }: Task, lower: Matrix, degrees: number): Matrix[] {
  const random = seededRandom(job.seed);
  const [upper, estimates] = [lower.transpose(), pca.vectors.allColumns()];
  const draws = estimates.map(() => new Matrix(DRAWS, lower.rows));
  for (const draw of range(DRAWS)) {
    const { vectors } = symmetricEigen(gram(multiply(wishartFactor(random, degrees, lower.rows), upper)));
    for (const [j, estimate] of estimates.entries()) {
      const vector = vectors.column(j);
      draws[j].row(draw).set(dot(vector, estimate) < 0 ? vector.map((entry) => -entry) : vector);
    }
  }
  return draws.map((vectors, j) => {
    const mean = Float64Array.from(vectors.allColumns(), (entries) => sum(entries) / DRAWS);
    if (dot(mean, estimates[j]) < STEADY) {
      warn(
        `Component ${j + 1} has about the variance of another, so its direction is uncertain, and its zeros say little. ` +
          "Ask for fewer components, or use --method faspca.",
      );
    }
    // A single column's eigenvector has no error at all.
    const spread = gram(vectors, mean).map((total, i, k) => total / (DRAWS - 1) + (i === k ? 1e-30 : 0));
    const root = cholesky(spread);
    if (root) return choleskyInverse(root);
    throw new FedspcaError("input", "job: the columns differ too much in size for method adaptive. Use --scale sd.");
  });
}

/** On the path of (a - b)'O (a - b) + lambda sum |b_i / a_i|, the b with the least BIC. It solves for z = b / |a|. */
function nearestSparse(target: Float64Array, precision: Matrix, rows: number): Float64Array {
  const [sizes, signs] = [target.map(Math.abs), target.map(Math.sign)];
  const weighted = precision.map((value, i, j) => value * sizes[i] * sizes[j]);
  const best = new Best<Float64Array>();
  lars(weighted, timesVector(weighted, signs), { penalty: 0, count: Infinity }, (point, residual) => {
    const distance = dot(signs, residual) - dot(point, residual);
    const count = support(point).length;
    if (count > 0)
      best.offer(
        point.map((value, i) => value * sizes[i]),
        -distance - count * Math.log(rows),
      );
  });
  return best.item ?? target;
}
