import { dot, largestMagnitude } from "./vectors.ts";

/** A dense row-major matrix. Only `set`, `setColumn` and `accumulate` change it; the rest return new matrices. */
export class Matrix {
  readonly rows: number;
  readonly columns: number;
  readonly data: Float64Array;

  constructor(rows: number, columns: number, data: Float64Array = new Float64Array(rows * columns)) {
    if (data.length !== rows * columns) throw new RangeError(`${data.length} values do not fill ${rows} x ${columns}`);
    this.rows = rows;
    this.columns = columns;
    this.data = data;
  }

  static from(rows: number, columns: number, entry: (row: number, column: number) => number): Matrix {
    const data = new Float64Array(rows * columns);
    for (let i = 0; i < rows; i++) for (let j = 0; j < columns; j++) data[i * columns + j] = entry(i, j);
    return new Matrix(rows, columns, data);
  }

  static fromRows(rows: readonly ArrayLike<number>[], columns: number = rows[0]?.length ?? 0): Matrix {
    const matrix = new Matrix(rows.length, columns);
    for (const [index, row] of rows.entries()) matrix.data.set(row, index * columns);
    return matrix;
  }

  static fromColumns(columns: readonly ArrayLike<number>[], rows: number = columns[0]?.length ?? 0): Matrix {
    const matrix = new Matrix(rows, columns.length);
    for (const [index, column] of columns.entries()) matrix.setColumn(index, column);
    return matrix;
  }

  /** One column, sharing the vector's storage. */
  static column(vector: Float64Array): Matrix {
    return new Matrix(vector.length, 1, vector);
  }

  static identity(size: number): Matrix {
    return Matrix.from(size, size, (i, j) => (i === j ? 1 : 0));
  }

  get(row: number, column: number): number {
    return this.data[row * this.columns + column];
  }

  set(row: number, column: number, value: number): void {
    this.data[row * this.columns + column] = value;
  }

  /** A view, not a copy. */
  row(index: number): Float64Array {
    return this.data.subarray(index * this.columns, (index + 1) * this.columns);
  }

  /** A view of rows `from` to `to` (exclusive). */
  rowRange(from: number, to: number): Matrix {
    return new Matrix(to - from, this.columns, this.data.subarray(from * this.columns, to * this.columns));
  }

  column(index: number): Float64Array {
    const values = new Float64Array(this.rows);
    for (let i = 0; i < this.rows; i++) values[i] = this.data[i * this.columns + index];
    return values;
  }

  setColumn(index: number, values: ArrayLike<number>): void {
    for (let i = 0; i < this.rows; i++) this.data[i * this.columns + index] = values[i];
  }

  allColumns(): Float64Array[] {
    return Array.from({ length: this.columns }, (_, index) => this.column(index));
  }

  selectRows(indices: ArrayLike<number>): Matrix {
    const { columns, data } = this;
    const selected = new Float64Array(indices.length * columns);
    for (let i = 0; i < indices.length; i++) {
      for (let j = 0, from = indices[i] * columns; j < columns; j++) selected[i * columns + j] = data[from + j];
    }
    return new Matrix(indices.length, columns, selected);
  }

  selectColumns(indices: ArrayLike<number>): Matrix {
    return Matrix.from(this.rows, indices.length, (i, j) => this.get(i, indices[j]));
  }

  /** This matrix, then the other's columns. */
  beside(other: Matrix): Matrix {
    return Matrix.fromColumns([...this.allColumns(), ...other.allColumns()], this.rows);
  }

  diagonal(): Float64Array {
    return Float64Array.from({ length: Math.min(this.rows, this.columns) }, (_, index) => this.get(index, index));
  }

  trace(): number {
    return this.diagonal().reduce((sum, value) => sum + value, 0);
  }

  transpose(): Matrix {
    const { rows, columns, data } = this;
    const flipped = new Float64Array(data.length);
    for (let i = 0; i < rows; i++) for (let j = 0; j < columns; j++) flipped[j * rows + i] = data[i * columns + j];
    return new Matrix(columns, rows, flipped);
  }

  /** (M + M') / 2 */
  symmetric(): Matrix {
    return Matrix.from(this.rows, this.rows, (i, j) => (this.get(i, j) + this.get(j, i)) / 2);
  }

  copy(): Matrix {
    return new Matrix(this.rows, this.columns, this.data.slice());
  }

  map(change: (value: number, row: number, column: number) => number): Matrix {
    return Matrix.from(this.rows, this.columns, (i, j) => change(this.get(i, j), i, j));
  }

  scaled(factor: number): Matrix {
    const data = this.data.slice();
    for (let index = 0; index < data.length; index++) data[index] *= factor;
    return new Matrix(this.rows, this.columns, data);
  }

  /** this += factor * other, in place. */
  accumulate(other: Matrix, factor: number = 1): this {
    if (other.rows !== this.rows || other.columns !== this.columns) throw new RangeError("The shapes differ");
    const target = this.data;
    const source = other.data;
    for (let index = 0; index < target.length; index++) target[index] += factor * source[index];
    return this;
  }

  /** this + factor * other */
  plus(other: Matrix, factor: number = 1): Matrix {
    return this.copy().accumulate(other, factor);
  }

  minus(other: Matrix): Matrix {
    return this.plus(other, -1);
  }

  /** The sum of the entrywise products, trace(this' other). */
  dot(other: Matrix): number {
    return dot(this.data, other.data);
  }

  /** The Frobenius norm. */
  norm(): number {
    return Math.sqrt(this.dot(this));
  }

  largestMagnitude(): number {
    return largestMagnitude(this.data);
  }

  toArrays(): number[][] {
    return Array.from({ length: this.rows }, (_, index) => Array.from(this.row(index)));
  }
}
