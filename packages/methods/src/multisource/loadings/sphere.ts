import type { Remainder } from "./problem.ts";

/**
 * Minimises -v'Cv + (rho / 2) |v - (z - u)|^2 over the unit vectors orthogonal to a source's earlier loadings. In C's
 * eigenbasis v_q = b_q / (e_max - e_q + m), with b = (rho / 2)(z - u) and the m > 0 that makes v a unit vector.
 */
export class SphereStep {
  private readonly axes: Float64Array;
  private readonly size: number;
  /** e_max - e_q */
  private readonly gaps: Float64Array;
  private readonly pull: Float64Array;
  /** The last m, from which the next is a step or two away. */
  private shift = 0;

  constructor({ axes, values }: Remainder) {
    this.axes = axes.data;
    this.size = axes.columns;
    this.gaps = values.map((value) => values[0] - value);
    this.pull = new Float64Array(values.length);
  }

  /** Reads z and u, and writes v, each from `offset` on. */
  solve(z: Float64Array, u: Float64Array, rho: number, v: Float64Array, offset: number): void {
    const { axes, size, gaps, pull } = this;
    for (let j = offset; j < offset + size; j++) v[j] = (rho / 2) * (z[j] - u[j]);
    for (let q = 0; q < pull.length; q++) {
      let total = 0;
      for (let j = 0, at = q * size; j < size; j++) total += axes[at + j] * v[offset + j];
      pull[q] = total;
    }
    // With no pull along the top eigenvector, m may be 0. A trace of one leads to the same v without a special case.
    if (Math.abs(pull[0]) < 1e-14 * rho) pull[0] = 1e-14 * rho;
    const shift = this.findShift();
    for (let q = 0; q < pull.length; q++) pull[q] /= gaps[q] + shift;
    for (let j = 0; j < size; j++) {
      let total = 0;
      for (let q = 0; q < pull.length; q++) total += axes[q * size + j] * pull[q];
      v[offset + j] = total;
    }
  }

  /** Newton's method on 1 / |v| = 1, which is concave and nearly linear in m (Moré and Sorensen, 1983). */
  private findShift(): number {
    const { gaps, pull } = this;
    const least = Math.abs(pull[0]);
    let shift = Math.max(this.shift, least);
    for (let step = 0; step < 100; step++) {
      let squares = 0;
      let slope = 0;
      for (let q = 0; q < pull.length; q++) {
        const inverse = 1 / (gaps[q] + shift);
        const square = pull[q] * inverse * (pull[q] * inverse);
        squares += square;
        slope += square * inverse;
      }
      const excess = Math.sqrt(squares) - 1;
      shift = Math.max(least, shift + (excess * squares) / slope);
      // The step just taken squares this error.
      if (Math.abs(excess) < 1e-7) break;
    }
    this.shift = shift;
    return shift;
  }
}
