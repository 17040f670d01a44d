import type { Matrix } from "@fedspca/numerics";

/** The cosine between two moves from which they count as one slow mode, and the rounds for which it must hold. */
const ALIGNED = 0.999;
const STEADY_ROUNDS = 3;
/** A leap is at most so many moves long, and at most so long beside a unit loading. */
const MOST_MOVES = 50;
const LONGEST_LEAP = 0.05;

/**
 * Aitken's extrapolation. Once the moves keep their direction and shrink by a ratio r, those to come add up to r / (1 - r)
 * of the last. Gives that factor, or 0. Momentum in every round would make the sites swing.
 */
export function leapWatch(): (move: Matrix) => number {
  let last: Matrix | undefined;
  let steady = 0;
  return (move) => {
    const before = last ?? move.scaled(0);
    last = move;
    const ratio = move.norm() / before.norm();
    steady = ratio < 1 && move.dot(before) > ALIGNED * move.norm() * before.norm() ? steady + 1 : 0;
    if (steady < STEADY_ROUNDS) return 0;
    steady = 0;
    return Math.min(ratio / (1 - ratio), MOST_MOVES, LONGEST_LEAP / move.norm());
  };
}

const WINDOW = 25;

/**
 * Gives the factor by which to raise rho after each round. A higher rho damps swings but slows a steady drift, so it
 * rises only after a window in which the sites came no closer and the consensus mostly went back and forth.
 */
export function stallWatch(): (move: Matrix, disagreement: number) => number {
  let travelled: Matrix | undefined;
  let [rounds, pathLength, best, earlierBest] = [0, 0, Number.POSITIVE_INFINITY, Number.POSITIVE_INFINITY];
  return (move, disagreement) => {
    travelled = travelled ? travelled.accumulate(move) : move.copy();
    pathLength += Math.max(move.norm(), disagreement / 10);
    best = Math.min(best, disagreement);
    if (++rounds % WINDOW !== 0) return 1;
    const stalled = best > 0.9 * earlierBest && travelled.norm() < pathLength / 2;
    [travelled, pathLength, earlierBest, best] = [undefined, 0, best, Number.POSITIVE_INFINITY];
    return stalled ? 1.5 : 1;
  };
}
