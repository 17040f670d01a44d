import { Matrix, multiply, range, seededRandom, symmetricPower, transposeMultiply } from "@fedspca/numerics";

/** A default job would ask about as many directions anyway, a few at a time. */
const MOST_DIRECTIONS = 320;
/** In doubles: for all of them, and for one round. */
const MEMORY = 4_500_000;
const MESSAGE = 1_000_000;
/** Directions beyond the rank, which keep the factorization well conditioned. */
const SPARE = 10;

export type Product = (directions: Matrix) => Matrix;

/**
 * S V without any further round, if the columns or the rank are few. The Nyström approximation Y (X'Y)^+ Y' with Y = S X
 * is exact once the random X has as many columns as S has rank.
 */
export async function learnProduct(
  times: (directions: Matrix) => Promise<Matrix>,
  diagonal: Float64Array,
  rank: number,
): Promise<Product | undefined> {
  const size = diagonal.length;
  const count = Math.min(size, rank + SPARE);
  if (count > MOST_DIRECTIONS || count * size > MEMORY) return undefined;
  if (count === size) {
    const whole = await times(Matrix.identity(size));
    return (directions) => multiply(whole, directions);
  }
  const { uniform } = seededRandom(0);
  // Over each column's deviation, so that a small column is learnt as exactly as a large one.
  const units = diagonal.map((variance) => (variance > 0 ? variance ** -0.5 : 0));
  const probes = Matrix.from(size, count, (row) => (uniform() - 0.5) * Math.fround(units[row]));
  const products: Float64Array[] = [];
  while (products.length < count) {
    const batch = range(count).slice(products.length, products.length + Math.floor(MESSAGE / size));
    products.push(...(await times(probes.selectColumns(batch))).allColumns());
  }
  const images = Matrix.fromColumns(products);
  const factor = multiply(images, symmetricPower(transposeMultiply(probes, images), -0.5)).transpose();
  return (directions) => {
    const used = usedRows(directions);
    const isSparse = 4 * used.length < size;
    const scores = isSparse
      ? multiply(factor.selectColumns(used), directions.selectRows(used))
      : multiply(factor, directions);
    return transposeMultiply(factor, scores);
  };
}

/** The rows that are not all zero. */
export function usedRows({ rows, columns, data }: Matrix): number[] {
  const used: number[] = [];
  for (let row = 0; row < rows; row++) {
    let at = row * columns;
    while (at < (row + 1) * columns && data[at] === 0) at++;
    if (at < (row + 1) * columns) used.push(row);
  }
  return used;
}
