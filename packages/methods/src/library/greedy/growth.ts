import { addScaled, dot, Matrix, topIndices } from "@fedspca/numerics";
import type { Covariance } from "../../covariance/covariance.ts";
import { bestStart } from "../../toolkit/counts.ts";

/** One greedy run. It grows a vector a of signs, for which a variable adds S_jj + 2 |(S a)_j| to a'S a. */
interface Run {
  readonly order: number[];
  readonly signs: Float64Array;
  /** S a */
  readonly pull: Float64Array;
}

/** Greedy runs from several first variables, which share their rounds and grow only as far as they are asked. */
export class Growth {
  private readonly covariance: Covariance;
  private readonly firsts: readonly number[];
  private readonly runs: Run[];
  /** After each batch: how many variables every run has, and the run that leads by a'S a. */
  private readonly leaders: { size: number; run: Run }[] = [];

  constructor(covariance: Covariance, firsts: readonly number[]) {
    const zeros = (): Float64Array => new Float64Array(covariance.size);
    this.covariance = covariance;
    this.firsts = firsts;
    this.runs = firsts.map(() => ({ order: [], signs: zeros(), pull: zeros() }));
  }

  /** The best run's first `count` variables, and their signs. */
  async take(count: number): Promise<{ variables: number[]; hint: Float64Array }> {
    for (;;) {
      const run = this.leaders.find(({ size }) => size >= count)?.run;
      if (run) return { variables: run.order.slice(0, count).sort((a, b) => a - b), hint: run.signs };
      await this.addBatch();
    }
  }

  private async addBatch(): Promise<void> {
    const additions = this.runs.map((run, index) => {
      const addition = new Float64Array(this.covariance.size);
      for (const variable of run.order.length === 0 ? [this.firsts[index]] : this.nextBatch(run)) {
        addition[variable] = run.pull[variable] < 0 ? -1 : 1;
        run.order.push(variable);
      }
      return addition;
    });
    const products = await this.covariance.times(Matrix.fromColumns(additions));
    for (const [index, { signs, pull }] of this.runs.entries()) {
      addScaled(signs, additions[index], 1);
      addScaled(pull, products.column(index), 1);
    }
    const size = this.runs[0].order.length;
    // One variable adds about 2 / size to a'S a. A quarter of that tells a poor start from a sound one.
    const values = this.runs.map(({ signs, pull }) => dot(signs, pull));
    this.leaders.push({ size, run: this.runs[bestStart(values, 0.5 / size)] });
  }

  /** One variable at a time up to ten, then a fifth more each round; the best first. */
  private nextBatch({ order, signs, pull }: Run): number[] {
    const diagonal = this.covariance.diagonal();
    const gains = pull.map((value, j) => (signs[j] === 0 ? diagonal[j] + 2 * Math.abs(value) : -Infinity));
    const size = Math.min(Math.max(1, Math.floor(order.length / 5)), signs.length - order.length);
    // Single precision, so that the sites' rounding cannot reorder equal gains.
    return topIndices(gains, size).sort((a, b) => Math.fround(gains[b] / gains[a]) - 1);
  }
}
