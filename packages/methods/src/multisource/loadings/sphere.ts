import type { Remainder } from "./problem.ts";

/** Eigenvalues that differ by no more than this share of the largest count as one. */
const EQUAL = 1e-13;
/** The loops take so many axes at once, which more than halves their time. */
const BUNDLE = 4;

/**
 * Minimises -v'Cv + (rho / 2) |v - (z - u)|^2 over the unit vectors orthogonal to a source's earlier loadings. In C's
 * eigenbasis v_q = b_q / (e_max - e_q + m), with b = (rho / 2)(z - u) and the m > 0 that makes v a unit vector.
 *
 * With few rows, most eigenvalues equal the least. All of b that lies in their space is one coordinate, which needs no axes.
 */
export class SphereStep {
  /** The axes above the least eigenvalue, the earlier loadings, and zeros to fill the last bundle. */
  private readonly axes: Float64Array;
  private readonly along: Float64Array;
  /** e_max - e_q, and b_q. The last of each is that of the least eigenvalue. */
  private readonly gaps: Float64Array;
  private readonly pull: Float64Array;
  private readonly point: Float64Array;
  /** The last m, from which the next is a step or two away. */
  private shift = 0;

  constructor({ axes, values, earlier }: Remainder) {
    const least = values[values.length - 1];
    const above = Math.max(values.filter((value) => value - least > EQUAL * values[0]).length, 1);
    this.along = new Float64Array(BUNDLE * Math.ceil((above + earlier.columns) / BUNDLE));
    this.axes = new Float64Array(this.along.length * axes.columns);
    this.axes.set(axes.rowRange(0, above).data);
    this.axes.set(earlier.transpose().data, above * axes.columns);
    this.gaps = Float64Array.of(...values.subarray(0, above), least).map((value) => values[0] - value);
    this.pull = new Float64Array(above + 1);
    this.point = new Float64Array(axes.columns);
  }

  /** Reads z and u, and writes v, each from `offset` on. */
  solve(z: Float64Array, u: Float64Array, rho: number, v: Float64Array, offset: number): void {
    const { axes, along, gaps, pull, point } = this;
    const above = pull.length - 1;
    let rest = 0;
    for (let j = 0; j < point.length; j++) {
      point[j] = (rho / 2) * (z[offset + j] - u[offset + j]);
      rest += point[j] * point[j];
    }
    coordinatesOf(axes, point, along);
    for (let q = 0; q < along.length; q++) rest -= along[q] * along[q];
    for (let q = 0; q < above; q++) pull[q] = along[q];
    pull[above] = Math.sqrt(Math.max(rest, 0));
    // With no pull along the top eigenvector, m may be 0. A trace of one leads to the same v without a special case.
    if (Math.abs(pull[0]) < 1e-14 * rho) pull[0] = 1e-14 * rho;
    const shift = this.findShift();
    const weight = 1 / (gaps[above] + shift);
    for (let q = 0; q < along.length; q++) along[q] = (q < above ? pull[q] / (gaps[q] + shift) : 0) - weight * along[q];
    for (let j = 0; j < point.length; j++) point[j] *= weight;
    addAxes(axes, along, point);
    v.set(point, offset);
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

function coordinatesOf(axes: Float64Array, point: Float64Array, along: Float64Array): void {
  const size = point.length;
  for (let q = 0; q < along.length; q += BUNDLE) {
    let first = 0;
    let second = 0;
    let third = 0;
    let fourth = 0;
    for (let j = 0, at = q * size; j < size; j++, at++) {
      const entry = point[j];
      first += axes[at] * entry;
      second += axes[at + size] * entry;
      third += axes[at + 2 * size] * entry;
      fourth += axes[at + 3 * size] * entry;
    }
    along[q] = first;
    along[q + 1] = second;
    along[q + 2] = third;
    along[q + 3] = fourth;
  }
}

function addAxes(axes: Float64Array, along: Float64Array, point: Float64Array): void {
  const size = point.length;
  for (let q = 0; q < along.length; q += BUNDLE) {
    const first = along[q];
    const second = along[q + 1];
    const third = along[q + 2];
    const fourth = along[q + 3];
    for (let j = 0, at = q * size; j < size; j++, at++)
      point[j] +=
        axes[at] * first + axes[at + size] * second + (axes[at + 2 * size] * third + axes[at + 3 * size] * fourth);
  }
}
