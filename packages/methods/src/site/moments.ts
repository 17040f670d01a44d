import type { ColumnMoments } from "@fedspca/core";
import { gram, Matrix, range } from "@fedspca/numerics";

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

/** The usual case, at the speed of the kernels. Undefined when a cell is missing. */
function summaryWithoutGaps(block: Matrix): (ColumnMoments & { scatter: Matrix }) | undefined {
  const { rows, columns, data } = block;
  const mean = new Float64Array(columns);
  for (let i = 1; i < rows; i++) for (let j = 0; j < columns; j++) mean[j] += data[i * columns + j] - data[j];
  for (let j = 0; j < columns; j++) mean[j] = data[j] + mean[j] / rows;
  if (mean.some(Number.isNaN)) return undefined;
  const scatter = gram(block, mean);
  return { observed: new Float64Array(columns).fill(rows), mean, squares: scatter.diagonal(), scatter };
}

function addExtremes(extremes: Matrix, { rows, columns, data }: Matrix): void {
  const [lowest, low, high, highest] = range(4).map((row) => extremes.row(row));
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < columns; j++) {
      const cell = data[i * columns + j];
      if (cell < low[j]) {
        low[j] = Math.max(cell, lowest[j]);
        lowest[j] = Math.min(cell, lowest[j]);
      }
      if (cell > high[j]) {
        high[j] = Math.min(cell, highest[j]);
        highest[j] = Math.max(cell, highest[j]);
      }
    }
  }
}

function emptyMoments(columns: number): ColumnMoments {
  return { observed: new Float64Array(columns), mean: new Float64Array(columns), squares: new Float64Array(columns) };
}

/** Merges blocks of rows by the pairwise update of Chan, Golub and LeVeque (1979), which a large mean does not upset. */
export class RunningSummary {
  readonly moments: ColumnMoments;
  /** Meaningful only when every block came with `withScatter` and no cell was missing. */
  scatter?: Matrix;
  /** Each column's two lowest and two highest cells, as rows in ascending order. */
  readonly extremes: Matrix;

  constructor(columns: number) {
    this.moments = emptyMoments(columns);
    this.extremes = Matrix.from(4, columns, (row) => (row < 2 ? Infinity : -Infinity));
  }

  add(block: Matrix, withScatter: boolean): void {
    const { observed, mean, squares } = this.moments;
    addExtremes(this.extremes, block);
    const whole = withScatter ? summaryWithoutGaps(block) : undefined;
    const added = whole ?? blockMoments(block);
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
    if (!whole) return;
    const { data } = (this.scatter ?? whole.scatter.scaled(0)).accumulate(whole.scatter);
    const width = block.columns;
    for (let i = 0; i < width; i++)
      for (let j = 0; j < width; j++) data[i * width + j] += correction[i] * correction[j];
    this.scatter = new Matrix(width, width, data);
  }
}
