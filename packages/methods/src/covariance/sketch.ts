import {
  addScaled,
  dot,
  type Eigen,
  gram,
  gramTimes,
  Matrix,
  multiply,
  newDirection,
  norm,
  orthonormalBasis,
  range,
  symmetricEigen,
  timesVector,
  transposeMultiply,
} from "@fedspca/numerics";
import type { Products } from "./covariance.ts";

/** Doubles in each of the sketch's two arrays, unless the block of directions needs more. */
const MEMORY = 2_000_000;
const MOST_DIRECTIONS = 96;

/**
 * All that the products so far have shown of a covariance S, so that no round is spent twice and a solver can iterate
 * between rounds. With Q an orthonormal basis of the directions asked about, it is the Nyström approximation
 * SQ (Q'SQ)^-1 Q'S = F'F: exact on the span of Q, and never above S elsewhere.
 */
export class Sketch {
  private readonly covariance: Products;
  /** Added to the diagonal, to keep each pivot above rounding error when S is singular. */
  private readonly shift: number;
  private readonly capacity: number;
  private readonly block: number;
  /** Row k holds q_k and f_k. */
  private readonly basis: Matrix;
  private readonly factor: Matrix;
  private known = 0;
  /** Of Q'SQ, until more is learnt. */
  private projected?: Eigen;

  /** `block` is the most directions that will be asked about at once. */
  constructor(covariance: Products, totalVariance: number, block: number) {
    const { size } = covariance;
    this.covariance = covariance;
    this.shift = 1e-13 * totalVariance;
    this.block = block;
    this.capacity = Math.min(size, Math.max(4 * block, Math.min(MOST_DIRECTIONS, Math.floor(MEMORY / size))));
    this.basis = new Matrix(this.capacity, size);
    this.factor = new Matrix(this.capacity, size);
  }

  get isEmpty(): boolean {
    return this.known === 0;
  }

  /** The sketch's own S V. It costs no round, and is exact for directions that have been learnt. */
  times(directions: Matrix): Matrix {
    return gramTimes(this.factor.rowRange(0, this.known), directions).accumulate(directions, -this.shift);
  }

  /** The true S V, for any number of directions. When all of S fits in the sketch, this soon costs no rounds. */
  async exactTimes(directions: Matrix): Promise<Matrix> {
    if (this.capacity < this.covariance.size) return this.covariance.times(directions);
    await this.learn(directions);
    return this.times(directions);
  }

  /**
   * Makes the sketch exact on these directions, but for a share `slack` of each. Returns false, and spends no round,
   * when it already is.
   */
  async learn(directions: Matrix, slack: number = 1e-10): Promise<boolean> {
    let fresh = this.newParts(directions, slack);
    if (fresh.columns === 0) return false;
    if (this.known + fresh.columns > this.capacity) {
      this.compress(directions);
      fresh = this.newParts(directions, slack);
    }
    this.append(fresh, await this.covariance.times(fresh));
    return true;
  }

  /** The best estimates of the leading eigenpairs within the span of Q (Rayleigh-Ritz). */
  ritzPairs(count: number): Eigen {
    const basis = this.basis.rowRange(0, this.known);
    this.projected ??= symmetricEigen(gram(multiply(this.factor.rowRange(0, this.known), basis.transpose())));
    const { values, vectors } = this.projected;
    const kept = range(Math.min(count, this.known));
    return {
      values: values.slice(0, kept.length).map((value) => value - this.shift),
      vectors: transposeMultiply(basis, vectors.selectColumns(kept)),
    };
  }

  /** Block Gram-Schmidt, twice, so that the work against the known directions is done by the kernels. */
  private newParts(directions: Matrix, slack: number): Matrix {
    const basis = this.basis.rowRange(0, this.known);
    const outside = (vectors: Matrix): Matrix => vectors.minus(gramTimes(basis, vectors));
    const parts: Float64Array[] = [];
    for (const [index, rest] of outside(directions).allColumns().entries()) {
      const hasRoom = this.known + parts.length < this.covariance.size;
      const part = hasRoom && newDirection(parts, rest, (slack * norm(directions.column(index))) / norm(rest));
      if (part) parts.push(part);
    }
    return orthonormalBasis(outside(Matrix.fromColumns(parts, directions.rows)));
  }

  /** One step of a Cholesky factorization for each new direction. */
  private append(directions: Matrix, products: Matrix): void {
    const first = this.known;
    this.projected = undefined;
    const unexplained = products.minus(this.times(directions));
    for (const [column, direction] of directions.allColumns().entries()) {
      const rest = unexplained.column(column);
      for (let row = first; row < this.known; row++)
        addScaled(rest, this.factor.row(row), -dot(this.factor.row(row), direction));
      const pivot = dot(direction, rest);
      this.basis.row(this.known).set(direction);
      addScaled(this.factor.row(this.known).fill(0), rest, pivot > this.shift / 4 ? 1 / Math.sqrt(pivot) : 0);
      this.known += 1;
    }
  }

  /** Makes room. It keeps the leading Ritz vectors and what is known of the directions that are about to be learnt. */
  private compress(directions: Matrix): void {
    const basis = this.basis.rowRange(0, this.known);
    const knownPart = transposeMultiply(basis, multiply(basis, directions));
    const leading = this.ritzPairs(Math.max(this.block, Math.floor(this.capacity / 4))).vectors;
    // Orthogonalised in Q's coordinates, so that rounding cannot lead out of the span on which the sketch is exact.
    const kept: Float64Array[] = [];
    for (const vector of leading.beside(knownPart).allColumns()) {
      const part = newDirection(kept, timesVector(basis, vector), 1e-13);
      if (part) kept.push(part);
    }
    const vectors = transposeMultiply(basis, Matrix.fromColumns(kept));
    const products = this.times(vectors);
    this.known = 0;
    this.append(vectors, products);
  }
}
