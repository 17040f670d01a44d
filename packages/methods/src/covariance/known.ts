import { dot, Matrix, multiply, range, seededRandom, symmetricPower, transposeMultiply } from "@fedspca/numerics";
import { usedRows } from "./sparse.ts";

/** A default job would ask about as many directions anyway, a few at a time. */
export const MOST_DIRECTIONS = 320;
/** In doubles: for all of them, and for one round. */
const MEMORY = 4_500_000;
const MESSAGE = 1_000_000;
/** Directions beyond the rank, which keep the factorization well conditioned. */
const SPARE = 10;

export type Product = (directions: Matrix) => Matrix;

/** A way to ask the sites about S. */
export interface Asker {
  times(directions: Matrix): Promise<Matrix>;
  /** F with S = F F', from so many random directions. It is exact once they are as many as S has rank. */
  factor(count: number): Promise<Matrix>;
}

/** Over each column's deviation, so that a small column is learnt as exactly as a large one. */
export function randomProbes(deviations: Float64Array, count: number): Matrix {
  const { uniform } = seededRandom(0);
  const units = deviations.map((deviation) => (deviation > 0 ? 1 / deviation : 0));
  return Matrix.from(units.length, count, (row) => (uniform() - 0.5) * units[row]);
}

/** By products alone: the Nyström approximation Y (X'Y)^+ Y', with Y = S X. */
export function plainAsker(times: Asker["times"], deviations: Float64Array): Asker {
  return {
    times,
    async factor(count) {
      const probes = randomProbes(deviations, count);
      const products: Float64Array[] = [];
      while (products.length < count) {
        const batch = range(count).slice(products.length, products.length + Math.floor(MESSAGE / probes.rows));
        products.push(...(await times(probes.selectColumns(batch))).allColumns());
      }
      const images = Matrix.fromColumns(products);
      return multiply(images, symmetricPower(transposeMultiply(probes, images), -0.5));
    },
  };
}

/** S V without any further round, if the columns or the rank are few. */
export async function learnProduct(asker: Asker, diagonal: Float64Array, rank: number): Promise<Product | undefined> {
  const size = diagonal.length;
  const count = Math.min(size, rank + SPARE);
  if (count > MOST_DIRECTIONS || count * size > MEMORY) return undefined;
  if (count === size) {
    const whole = await asker.times(Matrix.identity(size));
    return (directions) => multiply(whole, directions);
  }
  const tall = await asker.factor(count);
  // A summary that was written with few digits has more rank than rows.
  if (diagonal.some((variance, j) => Math.abs(dot(tall.row(j), tall.row(j)) - variance) > 1e-6 * variance))
    return undefined;
  const factor = tall.transpose();
  return (directions) => {
    const used = usedRows(directions);
    const isSparse = 4 * used.length < size;
    const scores = isSparse
      ? multiply(factor.selectColumns(used), directions.selectRows(used))
      : multiply(factor, directions);
    return transposeMultiply(factor, scores);
  };
}
