import { type Eigen, type Matrix, norm, range, seededRandom } from "@fedspca/numerics";
import type { Products } from "./covariance.ts";
import { Sketch } from "./sketch.ts";

/** Columns beyond those wanted. They cost no rounds, and save some when eigenvalues lie close. */
const SPARE = 6;

export interface Eigenpairs extends Eigen {
  readonly converged: boolean;
}

export interface EigenOptions {
  /** Each pair must have |S v - e v| <= tolerance e. */
  readonly tolerance: number;
  readonly maxRounds?: number;
  onRound?(residual: number): void;
}

/** A restarted block Krylov method. It keeps what it has learnt, so asking again costs only the further accuracy. */
export class EigenSolver {
  readonly sketch: Sketch;
  private readonly block: number;
  private readonly floor: number;
  private readonly start: Matrix;

  /** For up to `count` pairs. `hints` are directions believed to be near the leading ones. */
  constructor(covariance: Products, options: { count: number; totalVariance: number; seed: number; hints?: Matrix }) {
    const { count, totalVariance, seed, hints } = options;
    this.block = Math.min(covariance.size, count + SPARE);
    this.floor = 1e-14 * totalVariance;
    this.sketch = new Sketch(covariance, totalVariance, this.block);
    const random = seededRandom(seed).normalMatrix(covariance.size, this.block);
    // Some columns are always random: hints alone can span an invariant subspace that lacks the leading pair.
    const hinted = hints?.selectColumns(range(Math.min(hints.columns, Math.max(this.block - 2, 0))));
    this.start = (hinted?.beside(random) ?? random).selectColumns(range(this.block));
  }

  /** The current estimates of the leading eigenvectors, the spare ones included. */
  hints(): Matrix {
    return this.sketch.ritzPairs(this.block).vectors;
  }

  /** The leading eigenvalues that are known by now to about 1%. It costs no round. */
  knownValues(): Float64Array {
    const { values, errors } = this.estimates();
    const rough = errors.findIndex((error) => error > 0.1);
    return values.slice(0, rough < 0 ? undefined : rough);
  }

  async leading(count: number, { tolerance, maxRounds = 1000, onRound }: EigenOptions): Promise<Eigenpairs> {
    let rounds = this.sketch.isEmpty ? Number(await this.sketch.learn(this.start)) : 0;
    for (;;) {
      const { values, vectors, residuals, errors } = this.estimates();
      const wanted = range(Math.min(count, values.length));
      const residual = Math.max(...wanted.map((j) => errors[j]));
      // A settled pair's residual, or the last sliver of a nearly dependent one, is mostly rounding error. Asking about
      // it would make what follows depend on how the rows are split.
      const unsettled = residuals.selectColumns(range(values.length).filter((j) => errors[j] > tolerance / 1000));
      onRound?.(residual);
      const converged = residual <= tolerance;
      if (converged || rounds++ >= maxRounds || !(await this.sketch.learn(unsettled, 1e-3))) {
        const exact = converged || rounds <= maxRounds;
        return { values: values.slice(0, wanted.length), vectors: vectors.selectColumns(wanted), converged: exact };
      }
    }
  }

  private estimates(): Eigen & { residuals: Matrix; errors: Float64Array } {
    const { values, vectors } = this.sketch.ritzPairs(this.block);
    const residuals = this.sketch.times(vectors).map((value, i, j) => value - values[j] * vectors.get(i, j));
    const errors = values.map(
      (value, j) => Math.max(norm(residuals.column(j)) - this.floor, 0) / Math.max(value, this.floor),
    );
    return { values, vectors, residuals, errors };
  }
}
