import { addScaled, type Matrix, range, sumOfMagnitudes, support, timesVector } from "@fedspca/numerics";
import { bestIndex } from "../../toolkit/counts.ts";

/** Pairs are sought among this many of the largest loadings, and as many of the smallest. */
const ENDS = 10;
/** Magnitudes this close are equal, whichever way the sites' sums were rounded. */
const TIE = 1e-9;

interface Move {
  readonly to: number;
  readonly from: number;
  readonly amount: number;
  readonly gain: number;
}

/**
 * The variables in the order in which they leave the leading eigenvector. Each step moves weight from one loading to a
 * larger one, which keeps |w|_1 and raises |w|^2 by a fixed amount, and takes the pair that gains the most variance.
 */
export function dropOutOrder(matrix: Matrix, eigenvector: Float64Array): number[] {
  const sizes = eigenvector.map(Math.abs);
  const signs = eigenvector.map(Math.sign);
  const pull = timesVector(matrix, eigenvector);
  const growth = Math.max((sumOfMagnitudes(sizes) ** 2 - 1) / Math.max(1000, 10 * sizes.length), 1e-14);
  const move = (to: number, from: number): Move => {
    const gap = sizes[to] - sizes[from];
    const amount = growth / (Math.sqrt(gap ** 2 + 2 * growth) + gap);
    const slope = signs[to] * pull[to] - signs[from] * pull[from];
    const curvature = matrix.get(to, to) + matrix.get(from, from) - 2 * signs[to] * signs[from] * matrix.get(to, from);
    return { to, from, amount: Math.min(amount, sizes[from]), gain: 2 * amount * slope + amount ** 2 * curvature };
  };

  const order = range(sizes.length).filter((index) => sizes[index] === 0);
  const active = support(sizes);
  while (active.length > 1) {
    active.sort((a, b) => (Math.abs(sizes[a] - sizes[b]) > TIE * sizes[a] ? sizes[b] - sizes[a] : a - b));
    const ends = active.toSpliced(ENDS, Math.max(active.length - 2 * ENDS, 0)).sort((a, b) => a - b);
    const moves: Move[] = [];
    for (const to of ends) {
      for (const from of ends) if (to !== from && sizes[to] >= sizes[from] * (1 - TIE)) moves.push(move(to, from));
    }
    const { to, from, amount } = moves[bestIndex(moves.map(({ gain }) => gain))];
    sizes[to] += amount;
    sizes[from] -= amount;
    addScaled(pull, matrix.row(to), signs[to] * amount);
    addScaled(pull, matrix.row(from), -signs[from] * amount);
    if (sizes[from] === 0) order.push(...active.splice(active.indexOf(from), 1));
  }
  return [...order, ...active];
}
