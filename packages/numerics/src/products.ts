import { kernels, workspace } from "./kernels.ts";
import { Matrix } from "./matrix.ts";
import { mirrorUpper } from "./triangle.ts";

/** Rows in a packed panel: two panels stay in the first-level cache. */
const DEPTH = 128;
/** Elements copied into the kernels' memory at a time, so that no tall matrix is ever there whole. */
const BLOCK_ELEMENTS = 16384;
/** Up to this many columns, packing costs more than it saves. */
const THIN = 12;
/** Below this many multiplications, plain loops beat the copying. */
const TINY = 512;

const panels = (width: number): number => Math.ceil(width / 4);
const blockRows = (width: number): number => 4 * Math.max(1, Math.floor(BLOCK_ELEMENTS / (4 * width)));

function requireSame(left: number, right: number): void {
  if (left !== right) throw new RangeError(`Cannot multiply: the inner sizes are ${left} and ${right}`);
}

/** Copies rows from `first` on into `block`, padded with zero rows to a multiple of four, and returns their count. */
function loadRows(matrix: Matrix, first: number, most: number, block: Float64Array): number {
  const rows = Math.min(most, matrix.rows - first);
  block.set(matrix.data.subarray(first * matrix.columns, (first + rows) * matrix.columns));
  block.fill(0, rows * matrix.columns, 4 * panels(rows) * matrix.columns);
  return rows;
}

function storeTransposed(matrix: Matrix, target: Float64Array): void {
  const { rows, columns, data } = matrix;
  for (let k = 0; k < columns; k++) for (let i = 0; i < rows; i++) target[k * rows + i] = data[i * columns + k];
}

function unpad(padded: Float64Array, result: Matrix): Matrix {
  const stride = 4 * panels(result.columns);
  for (let i = 0; i < result.rows; i++) result.row(i).set(padded.subarray(i * stride, i * stride + result.columns));
  return result;
}

/** left right */
export function multiply(left: Matrix, right: Matrix): Matrix {
  requireSame(left.columns, right.rows);
  const inner = left.columns;
  const count = right.columns;
  if (left.rows * inner * count < TINY) return plainProduct(left, right, left.rows, inner, 1);
  if (count > THIN) return transposeMultiply(left.transpose(), right);
  const result = new Matrix(left.rows, count);
  const most = blockRows(inner);
  const [block, vectors, scores] = workspace(most * inner, count * inner, most * count);
  storeTransposed(right, vectors);
  for (let first = 0; first < left.rows; first += most) {
    const rows = loadRows(left, first, most, block);
    kernels.rowDots(block.byteOffset, rows, inner, vectors.byteOffset, count, scores.byteOffset);
    result.data.set(scores.subarray(0, rows * count), first * count);
  }
  return result;
}

function plainProduct(left: Matrix, right: Matrix, rows: number, rowStride: number, innerStride: number): Matrix {
  const result = new Matrix(rows, right.columns);
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < right.columns; j++) {
      let total = 0;
      for (let k = 0; k < right.rows; k++) {
        total += left.data[i * rowStride + k * innerStride] * right.data[k * right.columns + j];
      }
      result.data[i * right.columns + j] = total;
    }
  }
  return result;
}

/** left' right */
export function transposeMultiply(left: Matrix, right: Matrix): Matrix {
  requireSame(left.rows, right.rows);
  if (left.rows * left.columns * right.columns < TINY) return plainProduct(left, right, left.columns, 1, left.columns);
  return packedProduct(left, right);
}

/** `center` is taken from every row of both. */
function packedProduct(left: Matrix, right: Matrix, center?: Float64Array): Matrix {
  const leftPanels = panels(left.columns);
  const rightPanels = panels(right.columns);
  const symmetric = left === right;
  const [shift, block, packedLeft, packedRight, padded] = workspace(
    Math.max(left.columns, right.columns),
    DEPTH * Math.max(left.columns, right.columns),
    DEPTH * 4 * leftPanels,
    symmetric ? 0 : DEPTH * 4 * rightPanels,
    16 * leftPanels * rightPanels,
  );
  const packRows = (matrix: Matrix, first: number, target: Float64Array): number => {
    const rows = loadRows(matrix, first, DEPTH, block);
    kernels.pack(block.byteOffset, rows, matrix.columns, shift.byteOffset, target.byteOffset);
    return rows;
  };
  const other = symmetric ? packedLeft : packedRight;
  padded.fill(0);
  shift.fill(0).set(center ?? []);
  for (let first = 0; first < left.rows; first += DEPTH) {
    const depth = packRows(left, first, packedLeft);
    if (!symmetric) packRows(right, first, packedRight);
    kernels.addPanels(packedLeft.byteOffset, leftPanels, other.byteOffset, rightPanels, depth, padded.byteOffset);
  }
  const result = unpad(padded, new Matrix(left.columns, right.columns));
  if (symmetric) mirrorUpper(result);
  return result;
}

/** A'A, exactly symmetric, for half the work of a general product. With a `center`, of A less that in every row. */
export function gram(matrix: Matrix, center?: Float64Array): Matrix {
  return center ? packedProduct(matrix, matrix, center) : transposeMultiply(matrix, matrix);
}

/** A'(A V) in one pass over A, without forming A'A. */
export function gramTimes(matrix: Matrix, directions: Matrix): Matrix {
  requireSame(matrix.columns, directions.rows);
  const width = matrix.columns;
  const count = directions.columns;
  const most = blockRows(width);
  const [block, vectors, scores, sums] = workspace(most * width, count * width, most * count, count * width);
  storeTransposed(directions, vectors);
  sums.fill(0);
  for (let first = 0; first < matrix.rows; first += most) {
    const rows = loadRows(matrix, first, most, block);
    kernels.rowDots(block.byteOffset, rows, width, vectors.byteOffset, count, scores.byteOffset);
    kernels.addRows(block.byteOffset, rows, width, scores.byteOffset, count, sums.byteOffset);
  }
  return new Matrix(count, width, sums).transpose();
}

/** M v */
export function timesVector(matrix: Matrix, vector: Float64Array): Float64Array {
  return multiply(matrix, Matrix.column(vector)).data;
}

/** (I - P P') V for orthonormal columns P, without forming the projector. Always a new matrix. */
export function projectAway(vectors: Matrix, basis: Matrix): Matrix {
  if (basis.columns === 0) return vectors.copy();
  return vectors.minus(multiply(basis, transposeMultiply(basis, vectors)));
}
