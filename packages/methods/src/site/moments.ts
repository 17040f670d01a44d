import { gram, Matrix } from "@fedspca/numerics";
import type { ColumnMoments } from "./site.ts";

/** Moments of the observed cells of a block. Measuring from the first one keeps a constant column's mean exact. */
function blockMoments({ rows, columns, data }: Matrix): ColumnMoments {
  const moments = emptyMoments(columns);
  const { observed, mean, squares } = moments;
  const origin = new Float64Array(columns);
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < columns; j++) {
      const value = data[i * columns + j];
      if (Number.isNaN(value)) continue;
      if (observed[j]++ === 0) origin[j] = value;
      mean[j] += value - origin[j];
    }
  }
  for (let j = 0; j < columns; j++) mean[j] = origin[j] + mean[j] / Math.max(observed[j], 1);
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < columns; j++) {
      const deviation = data[i * columns + j] - mean[j];
      if (!Number.isNaN(deviation)) squares[j] += deviation * deviation;
    }
  }
  return moments;
}

function emptyMoments(columns: number): ColumnMoments {
  return { observed: new Float64Array(columns), mean: new Float64Array(columns), squares: new Float64Array(columns) };
}

/** Merges blocks of rows by the pairwise update of Chan, Golub and LeVeque (1979), which a large mean does not upset. */
export class RunningSummary {
  readonly moments: ColumnMoments;
  /** Meaningful only when every block came with `withScatter` and no cell was missing. */
  scatter?: Matrix;

  constructor(columns: number) {
    this.moments = emptyMoments(columns);
  }

  add(block: Matrix, withScatter: boolean): void {
    const { observed, mean, squares } = this.moments;
    const added = blockMoments(block);
    const correction = new Float64Array(block.columns);
    for (let j = 0; j < block.columns; j++) {
      if (added.observed[j] === 0) continue;
      const share = added.observed[j] / (observed[j] + added.observed[j]);
      const gap = added.mean[j] - mean[j];
      correction[j] = gap * Math.sqrt(observed[j] * share);
      squares[j] += added.squares[j] + correction[j] ** 2;
      mean[j] += gap * share;
      observed[j] += added.observed[j];
    }
    if (withScatter) this.addScatter(block, added.mean, correction);
  }

  private centred = new Float64Array(0);

  /** The correction for the shift between the means rides along as one more row of the centred block. */
  private addScatter({ rows, columns, data }: Matrix, mean: Float64Array, correction: Float64Array): void {
    const length = (rows + 1) * columns;
    if (this.centred.length < length) this.centred = new Float64Array(length);
    const centred = this.centred.subarray(0, length);
    for (let i = 0; i < rows; i++) {
      for (let j = 0; j < columns; j++) centred[i * columns + j] = data[i * columns + j] - mean[j];
    }
    centred.set(correction, rows * columns);
    const products = gram(new Matrix(rows + 1, columns, centred));
    this.scatter = this.scatter ? this.scatter.accumulate(products) : products;
  }
}
