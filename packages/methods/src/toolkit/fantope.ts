import { fromEigen, type Matrix, range, type Spectrum } from "@fedspca/numerics";

/**
 * The nearest symmetric matrix with this trace whose eigenvalues lie in [0, 1], to the one with this spectrum (Vu, Cho,
 * Lei and Rohe, 2013). All eigenvalues fall by one level, found by bisection, and are clipped. `basis` holds the
 * eigenvectors that remain, and so many `spare` ones.
 */
export function fantopeProjection(
  { values, leading }: Spectrum,
  trace: number,
  spare: number = 0,
): { projection: Matrix; basis: Matrix } {
  const clipped = (value: number, level: number): number => Math.min(Math.max(value - level, 0), 1);
  let [low, high] = [values[trace - 1] - 1, values[0]];
  for (let halving = 0; halving < 60; halving++) {
    const level = (low + high) / 2;
    if (values.reduce((total, value) => total + clipped(value, level), 0) > trace) low = level;
    else high = level;
  }
  const kept = values.map((value) => clipped(value, high)).filter((value) => value > 0);
  const basis = leading(Math.min(kept.length + spare, values.length));
  return { projection: fromEigen({ values: kept, vectors: basis.selectColumns(range(kept.length)) }), basis };
}
