import { Matrix } from "./matrix.ts";
import { gram, multiply, transposeMultiply } from "./products.ts";
import { addScaled, dot, norm, normalized } from "./vectors.ts";

/** The unit vector that `vector` adds to an orthonormal basis, or undefined when less than `tolerance` of it is new. */
export function newDirection(
  basis: readonly Float64Array[],
  vector: Float64Array,
  tolerance: number = 1e-10,
): Float64Array | undefined {
  const rest = vector.slice();
  // Gram-Schmidt twice is orthogonal to rounding error (Giraud, Langou and Rozložník, 2005).
  for (let pass = 0; pass < 2; pass++) for (const earlier of basis) addScaled(rest, earlier, -dot(earlier, rest));
  return norm(rest) > tolerance * norm(vector) ? normalized(rest) : undefined;
}

/** The Q of the thin QR factorization with a positive diagonal. A column that depends on earlier ones is dropped. */
export function orthonormalBasis(matrix: Matrix): Matrix {
  const basis: Float64Array[] = [];
  for (const column of matrix.allColumns()) {
    const direction = newDirection(basis, column);
    if (direction) basis.push(direction);
  }
  return Matrix.fromColumns(basis, matrix.rows);
}

/**
 * A nearby matrix with the same zeros whose columns are orthonormal, and orthogonal to the `fixed` ones.
 * Each Gauss-Newton step is the shortest move within the pattern that meets the linearised constraints.
 */
export function orthonormalWithinPattern(matrix: Matrix, fixed: Matrix = new Matrix(matrix.rows, 0)): Matrix {
  const inPattern = (move: Matrix): Matrix => move.map((value, i, j) => (matrix.get(i, j) === 0 ? 0 : value));
  const count = matrix.columns;
  // Constraints and their multipliers are stacked: a symmetric block for W'W, then a block for P'W.
  const stack = (own: Matrix, cross: Matrix): Matrix =>
    new Matrix(count + fixed.columns, count, Float64Array.from([...own.data, ...cross.data]));
  let point = matrix;
  for (let step = 0; step < 60; step++) {
    const current = point;
    const violation = stack(gram(current).minus(Matrix.identity(count)).scaled(0.5), transposeMultiply(fixed, current));
    if (violation.largestMagnitude() < 1e-14) break;
    const normals = current.beside(fixed);
    const moveOf = (multipliers: Matrix): Matrix => inPattern(multiply(normals, multipliers));
    const effectOf = (move: Matrix): Matrix =>
      stack(transposeMultiply(current, move).symmetric(), transposeMultiply(fixed, move));
    point = current.minus(moveOf(conjugateGradients((multipliers) => effectOf(moveOf(multipliers)), violation)));
  }
  return point;
}

function conjugateGradients(apply: (direction: Matrix) => Matrix, target: Matrix): Matrix {
  const solution = new Matrix(target.rows, target.columns);
  const residual = target.copy();
  let direction = target;
  let size = residual.dot(residual);
  const enough = Math.max(1e-12 * size, 1e-31);
  for (let step = 0; step < 2 * target.data.length && size > enough; step++) {
    const image = apply(direction);
    const curvature = direction.dot(image);
    if (!(curvature > 1e-24 * direction.dot(direction))) break;
    solution.accumulate(direction, size / curvature);
    residual.accumulate(image, -size / curvature);
    const next = residual.dot(residual);
    direction = residual.plus(direction, next / size);
    size = next;
  }
  return solution;
}
