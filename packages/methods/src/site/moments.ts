import { type ColumnMoments, threadCount } from "@fedspca/core";
import {
  addExtremes,
  type BatchScatter,
  type Kernel,
  Matrix,
  mirrorUpper,
  settleScatter,
  startScatter,
} from "@fedspca/numerics";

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
  /** Each column's two lowest and two highest cells, as rows in ascending order. */
  readonly extremes: Matrix;
  /** Below its diagonal, it is filled in only when it is asked for. */
  private products?: Matrix;
  private isMirrored = false;
  private readonly merged: ColumnMoments;

  constructor(
    columns: number,
    private readonly kernel?: Kernel,
  ) {
    this.merged = emptyMoments(columns);
    this.extremes = Matrix.from(4, columns, (row) => (row < 2 ? Infinity : -Infinity));
  }

  get moments(): ColumnMoments {
    settleScatter();
    return this.merged;
  }

  /** Meaningful only when every block came with `withScatter` and no cell was missing. */
  get scatter(): Matrix | undefined {
    settleScatter();
    if (this.products && !this.isMirrored) mirrorUpper(this.products);
    this.isMirrored = true;
    return this.products;
  }

  add(block: Matrix, withScatter: boolean): void {
    const { extremes, kernel } = this;
    const receive = (whole: BatchScatter): void => this.mergeWhole(block.rows, whole);
    if (!withScatter) addExtremes(block, extremes);
    else if (startScatter(block, extremes, { kernel, threads: threadCount() }, receive)) return;
    this.merge(blockMoments(block));
  }

  private mergeWhole(rows: number, { mean, upper }: BatchScatter): void {
    const columns = mean.length;
    const squares = mean.map((_, j) => upper.get(j, j));
    const correction = this.merge({ observed: new Float64Array(columns).fill(rows), mean, squares });
    this.products ??= new Matrix(columns, columns);
    this.isMirrored = false;
    for (let i = 0; i < columns; i++) {
      const [total, added, factor] = [this.products.row(i), upper.row(i), correction[i]];
      for (let j = i; j < columns; j++) total[j] = total[j] + added[j] + factor * correction[j];
    }
  }

  /** Returns the vector whose outer product the gap between the two means adds to the scatter. */
  private merge(added: ColumnMoments): Float64Array {
    const { observed, mean, squares } = this.merged;
    const correction = new Float64Array(mean.length);
    for (let j = 0; j < mean.length; j++) {
      if (added.observed[j] === 0) continue;
      const share = added.observed[j] / (observed[j] + added.observed[j]);
      const gap = added.mean[j] - mean[j];
      correction[j] = gap * Math.sqrt(observed[j] * share);
      squares[j] += added.squares[j] + correction[j] ** 2;
      mean[j] += gap * share;
      observed[j] += added.observed[j];
    }
    return correction;
  }
}
