import { valueFor } from "@fedspca/core";
import { cholesky, choleskySolve, largestMagnitude, Matrix, multiply, sum, support } from "@fedspca/numerics";
import type { Task } from "../../toolkit/library-method.ts";
import { procrustes } from "../../toolkit/procrustes.ts";
import { correlationsOf } from "../../toolkit/whole-matrix.ts";

/** Stands in for a zero in the weights' denominators. */
const SMALLEST = 1e-10;
/** Reweighting reaches zeros and equalities only in the limit: this close counts. */
const SNAP = 1e-4;

export interface Penalties {
  readonly lambda: number | number[];
  readonly fusion: number;
}

export interface FusedFit {
  readonly rotation: Matrix;
  /** With exact zeros, and exactly equal magnitudes within each block. */
  readonly loadings: Matrix;
  readonly converged: boolean;
}

/**
 * Minimises b'G b - 2 a'G b + lambda |b|_1 + fusion sum_{s<t} |r_st| |b_s - sign(r_st) b_t|, summed over the columns
 * of B and of an orthonormal A, with G = n S. Zeros and blocks barely move once formed, so it always starts from PCA.
 */
export function fitFused(task: Task, matrix: Matrix, { lambda, fusion }: Penalties): FusedFit {
  const gram = matrix.scaled(task.prepared.rows);
  const correlation = correlationsOf(matrix);
  let [rotation, loadings] = [task.pca.vectors, task.pca.vectors];
  let converged = false;
  for (let step = 0; step < task.maxRounds && !converged; step++) {
    const targets = multiply(gram, rotation);
    const columns = loadings.allColumns().map((loading, j) => {
      const system = majorised(gram, correlation, loading, valueFor(lambda, j), fusion);
      const lower = cholesky(system);
      if (!lower) throw new RangeError("A diagonally loaded system is not positive definite");
      return choleskySolve(lower, targets.column(j));
    });
    const next = Matrix.fromColumns(columns);
    converged = next.minus(loadings).largestMagnitude() < task.tolerance;
    loadings = next;
    if (columns.some((column) => largestMagnitude(column) < SNAP)) break;
    rotation = procrustes(multiply(gram, loadings));
  }
  return { rotation, loadings: Matrix.fromColumns(loadings.allColumns().map(snapped)), converged };
}

/** G plus the quadratic that touches both penalties at `loading`: |x| <= x^2 / (2 |x0|) + |x0| / 2. */
function majorised(gram: Matrix, correlation: Matrix, loading: Float64Array, lambda: number, fusion: number): Matrix {
  const size = loading.length;
  const system = gram.copy();
  const { data } = system;
  for (let s = 0; s < size; s++) {
    data[s * size + s] += lambda / 2 / Math.max(Math.abs(loading[s]), SMALLEST);
    for (let t = 0; t < s; t++) {
      const r = correlation.data[s * size + t];
      const weight = ((fusion / 2) * r) / Math.max(Math.abs(loading[s] - Math.sign(r) * loading[t]), SMALLEST);
      data[s * size + t] -= weight;
      data[t * size + s] -= weight;
      data[s * size + s] += Math.abs(weight);
      data[t * size + t] += Math.abs(weight);
    }
  }
  // Without penalties G may be singular; with them, rounding error in the largest weights could make it seem so.
  for (let s = 0; s < size; s++) data[s * size + s] += 1e-10 * gram.get(s, s) + 1e-15 * size * data[s * size + s];
  return system;
}

function snapped(loading: Float64Array): Float64Array {
  const sizes = loading.map((value) => (Math.abs(value) < SNAP ? 0 : Math.abs(value)));
  const blocks: number[][] = [];
  for (const variable of support(sizes).sort((a, b) => sizes[a] - sizes[b])) {
    const block = blocks.at(-1);
    if (block && sizes[variable] - sizes[block[0]] < SNAP) block.push(variable);
    else blocks.push([variable]);
  }
  const result = new Float64Array(loading.length);
  for (const block of blocks) {
    const size = sum(block.map((variable) => sizes[variable])) / block.length;
    for (const variable of block) result[variable] = Math.sign(loading[variable]) * size;
  }
  return result;
}
