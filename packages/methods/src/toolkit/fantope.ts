import { type Eigen, fromEigen, type Matrix, range } from "@fedspca/numerics";

/**
 * The nearest symmetric matrix with this trace whose eigenvalues lie in [0, 1], to the one with these eigenpairs (Vu,
 * Cho, Lei and Rohe, 2013). All eigenvalues fall by one level, found by bisection, and are clipped.
 */
export function fantopeProjection({ values, vectors }: Eigen, trace: number): { projection: Matrix; rank: number } {
  const clipped = (level: number): Float64Array => values.map((value) => Math.min(Math.max(value - level, 0), 1));
  let [low, high] = [values[trace - 1] - 1, values[0]];
  for (let halving = 0; halving < 60; halving++) {
    const level = (low + high) / 2;
    if (clipped(level).reduce((total, value) => total + value) > trace) low = level;
    else high = level;
  }
  const kept = clipped(high).filter((value) => value > 0);
  const rank = kept.length;
  return { projection: fromEigen({ values: kept, vectors: vectors.selectColumns(range(rank)) }), rank };
}
