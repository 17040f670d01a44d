import { symmetricEigen } from "./eigen.ts";
import { Matrix } from "./matrix.ts";
import { newDirection } from "./orthonormal.ts";
import { seededRandom } from "./random.ts";
import { addScaled, dot, normalized } from "./vectors.ts";

const MOST_STEPS = 120;
/** Steps between two looks at the residual, each of which decomposes a small matrix. */
const STRIDE = 6;

export interface Eigenpair {
  readonly value: number;
  readonly vector: Float64Array;
}

/**
 * The largest eigenvalue of a symmetric matrix at hand, with its vector (Lanczos, 1950). It stops once
 * |M v - e v| <= tolerance e.
 */
export function largestEigenpair(rows: readonly Float64Array[], tolerance: number): Eigenpair {
  const basis = [normalized(seededRandom(0).normalMatrix(rows.length, 1).data)];
  const [diagonal, beside]: number[][] = [[], []];
  for (let steps = 1; ; steps++) {
    const last = basis[steps - 1];
    const product = last.map((_, i) => dot(rows[i], last));
    const next = newDirection(basis, product);
    diagonal.push(dot(last, product));
    beside.push(next ? dot(next, product) : 0);
    if (next) basis.push(next);
    if (next && steps % STRIDE !== 0) continue;
    const { values, vectors } = symmetricEigen(
      Matrix.from(steps, steps, (i, j) => [diagonal[i], beside[Math.min(i, j)]][Math.abs(i - j)] ?? 0),
    );
    const residual = Math.abs(beside[steps - 1] * vectors.get(steps - 1, 0));
    if (residual > tolerance * Math.abs(values[0]) && steps < MOST_STEPS) continue;
    const vector = new Float64Array(rows.length);
    for (const [step, weight] of vectors.column(0).entries()) addScaled(vector, basis[step], weight);
    return { value: values[0], vector };
  }
}
