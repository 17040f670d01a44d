import { Matrix, sum } from "@fedspca/numerics";

/** Each row's logarithms, less their mean. */
export function centredLogRatios(parts: Matrix): Matrix {
  const logs = parts.map(Math.log);
  const levels = Array.from({ length: logs.rows }, (_, row) => sum(logs.row(row)) / logs.columns);
  return logs.map((value, row) => value - levels[row]);
}

/**
 * parts x (parts - 1), orthonormal: centred log-ratios times this are isometric ones. Coordinate j sets part j against
 * the geometric mean of the later parts (pivot coordinates).
 */
export function pivotBasis(parts: number): Matrix {
  return Matrix.from(parts, parts - 1, (part, j) => {
    const later = parts - 1 - j;
    if (part < j) return 0;
    return Math.sqrt(later / (later + 1)) * (part === j ? 1 : -1 / later);
  });
}
