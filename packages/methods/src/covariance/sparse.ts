import { addScaled, Matrix, support } from "@fedspca/numerics";

/** The rows that are not all zero. */
export function usedRows({ rows, columns, data }: Matrix): number[] {
  const used: number[] = [];
  for (let row = 0; row < rows; row++) {
    let at = row * columns;
    while (at < (row + 1) * columns && data[at] === 0) at++;
    if (at < (row + 1) * columns) used.push(row);
  }
  return used;
}

/** S V from those columns of S that meet a non-zero entry of V. */
export function sparseProduct(columnOf: (index: number) => ArrayLike<number>, directions: Matrix): Matrix {
  const products = directions.allColumns().map((direction) => {
    const product = new Float64Array(direction.length);
    for (const index of support(direction)) addScaled(product, columnOf(index), direction[index]);
    return product;
  });
  return Matrix.fromColumns(products);
}

/** A matrix of `size` rows, with those of `part` at `indices` and zeros elsewhere. */
export function onRows(part: Matrix, indices: readonly number[], size: number): Matrix {
  const whole = new Matrix(size, part.columns);
  for (const [position, index] of indices.entries()) whole.row(index).set(part.row(position));
  return whole;
}
