// Each row of the data is a grid, whose last axis runs fastest. A fibre is a line of one row's cells along an axis.
import { Matrix, multiply } from "@fedspca/numerics";
import { cellsOf } from "./shape.ts";

/** The paper's M': a row for each fibre along the axis. Those of one data row stand together. */
export function fibresOf({ data }: Matrix, shape: readonly number[], axis: number): Matrix {
  const [size, stride] = [shape[axis], cellsOf(shape.slice(axis + 1))];
  if (stride === 1) return new Matrix(data.length / size, size, data);
  const cells = new Float64Array(data.length);
  for (let block = 0, to = 0; block < data.length; block += size * stride) {
    for (let first = block; first < block + stride; first++) {
      for (let place = 0; place < size; place++) cells[to++] = data[first + place * stride];
    }
  }
  return new Matrix(data.length / size, size, cells);
}

/** The Tucker core: a column for each data row, with its score on each Kronecker product of the factors' columns. */
export function coreOf(rows: Matrix, factors: readonly Matrix[]): Matrix {
  // Each turn reduces the fastest axis, and makes it the slowest.
  const cells = factors.reduceRight(
    (data, factor) => multiply(new Matrix(data.length / factor.rows, factor.rows, data), factor).transpose().data,
    rows.data,
  );
  return new Matrix(cells.length / rows.rows, rows.rows, cells);
}

/** The column of each axis's factors that stands behind one row of the core. */
export function factorsAt(factors: readonly Matrix[], index: number): Float64Array[] {
  const counts = factors.map(({ columns }) => columns);
  return factors.map((factor, axis) =>
    factor.column(Math.floor(index / cellsOf(counts.slice(axis + 1))) % counts[axis]),
  );
}

export function kronecker(vectors: readonly Float64Array[]): Float64Array {
  return vectors.reduce((slow, fast) =>
    Float64Array.from(
      { length: slow.length * fast.length },
      (_, cell) => slow[Math.floor(cell / fast.length)] * fast[cell % fast.length],
    ),
  );
}
