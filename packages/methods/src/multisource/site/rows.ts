import { gram, type Matrix, selectInPlace } from "@fedspca/numerics";
import { TIE } from "../estimator/scatter.ts";

/** Row indices, ascending. */
export type Subset = Int32Array;

export function columnMeans({ rows, columns, data }: Matrix): Float64Array {
  const means = new Float64Array(columns);
  for (let i = 0; i < rows; i++) for (let j = 0; j < columns; j++) means[j] += data[i * columns + j];
  for (let j = 0; j < columns; j++) means[j] /= rows;
  return means;
}

/** Changes `matrix`, and returns it. */
export function subtractCenter(matrix: Matrix, center: Float64Array): Matrix {
  const { rows, columns, data } = matrix;
  for (let i = 0; i < rows; i++) for (let j = 0; j < columns; j++) data[i * columns + j] -= center[j];
  return matrix;
}

/** The mean, and the cross-products about it. Centres `rows` in place. */
export function meanAndScatter(rows: Matrix): { mean: Float64Array; scatter: Matrix } {
  const mean = columnMeans(rows);
  return { mean, scatter: gram(subtractCenter(rows, mean)) };
}

/** |(x - center)'W|^2 for each row x and an upper triangular W. Four rows at a time share each load from W. */
export function squaredDistances(
  { rows, columns, data }: Matrix,
  center: Float64Array,
  whitening: Matrix,
): Float64Array {
  const weights = whitening.data;
  const squares = new Float64Array(rows + 3);
  const block = new Float64Array(4 * columns);
  for (let first = 0; first < rows; first += 4) {
    for (let lane = 0; lane < 4 && first + lane < rows; lane++) {
      for (let j = 0, at = (first + lane) * columns; j < columns; j++) block[4 * j + lane] = data[at + j] - center[j];
    }
    for (let k = 0; k < columns; k++) {
      let a = 0;
      let b = 0;
      let c = 0;
      let d = 0;
      for (let at = 0, from = k; at <= 4 * k; at += 4, from += columns) {
        const weight = weights[from];
        a += weight * block[at];
        b += weight * block[at + 1];
        c += weight * block[at + 2];
        d += weight * block[at + 3];
      }
      squares[first] += a * a;
      squares[first + 1] += b * b;
      squares[first + 2] += c * c;
      squares[first + 3] += d * d;
    }
  }
  return squares.subarray(0, rows);
}

export function countWithin(distances: Float64Array, edge: number): number {
  return distances.reduce((count, distance) => count + Number(distance <= edge), 0);
}

/** The rows with the smallest distances. The earlier row wins a tie. */
export function nearestRows(distances: Float64Array, count: number): Subset {
  const subset = new Int32Array(count);
  if (count === 0) return subset;
  const edge = selectInPlace(distances.slice(), count - 1);
  const [inner, outer] = [edge * (1 - TIE), edge * (1 + TIE)];
  let ties = count;
  for (let row = 0; row < distances.length; row++) if (distances[row] < inner) ties--;
  for (let row = 0, filled = 0; row < distances.length; row++) {
    if (distances[row] < inner || (distances[row] <= outer && ties-- > 0)) subset[filled++] = row;
  }
  return subset;
}
