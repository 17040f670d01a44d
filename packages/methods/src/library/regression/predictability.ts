import { addScaled, type Matrix, soft, topIndices } from "@fedspca/numerics";

/** Coordinate descent stops when no coefficient moves so far, in deviations of the target per deviation of its own. */
const TOLERANCE = 1e-4;
const MOST_SWEEPS = 200;

/**
 * For variables of variance 1. The paper's 0.1 would hide the weak correlations that many rows can show. With few rows and
 * many columns it would let in hundreds by chance, which buries the signal, so the second term lets in about 15.
 * A private release has fewer `effective` degrees, but its noisiest column sets those, so they count only in the first.
 */
export function usualPenalty(degrees: number, columns: number, effective: number = degrees): number {
  const againstChance = Math.sqrt((2 * Math.log(Math.max(columns / 50, 1))) / degrees);
  return Math.max(Math.min(0.1, 2.5 / Math.sqrt(effective)), againstChance);
}

/** Q = 2 b'S[:,i] - b'S b: the variance of variable i that the `count` largest coefficients of its lasso explain. */
export function predictability(matrix: Matrix, target: number, penalty: number, count: number): number {
  const { members, coefficients } = lasso(matrix, target, penalty);
  const kept = topIndices(coefficients.map(Math.abs), count);
  let explained = 0;
  for (const a of kept) {
    const row = matrix.row(members[a]);
    explained += 2 * coefficients[a] * row[target];
    for (const b of kept) explained -= coefficients[a] * coefficients[b] * row[members[b]];
  }
  return explained;
}

/**
 * Minimises b'S b / 2 - b'S[:,i] + penalty |b|_1 with b_i = 0. The test solves this tens of thousands of times, so it
 * sweeps only over the variables that have been let in, and then looks for others whose residual exceeds the penalty.
 */
function lasso(matrix: Matrix, target: number, penalty: number): { members: number[]; coefficients: number[] } {
  let [members, coefficients]: number[][] = [[], []];
  for (let pass = 0; pass < MOST_SWEEPS; pass++) {
    const residual = matrix.row(target).slice();
    for (const [at, member] of members.entries()) addScaled(residual, matrix.row(member), -coefficients[at]);
    const entering = violators(matrix, residual, penalty, [target, ...members]);
    if (entering.length === 0) break;
    members = [...members, ...entering];
    coefficients = sweep(matrix, target, members, [...coefficients, ...entering.map(() => 0)], residual, penalty);
    members = members.filter((_, at) => coefficients[at] !== 0);
    coefficients = coefficients.filter((coefficient) => coefficient !== 0);
  }
  return { members, coefficients };
}

/** The variables whose coefficients would leave zero, or the strongest of them if they are many. */
function violators({ data, rows }: Matrix, residual: Float64Array, penalty: number, taken: number[]): number[] {
  const [target] = taken;
  const [found, excesses]: number[][] = [[], []];
  for (let j = 0; j < rows; j++) {
    const excess = Math.abs(residual[j]) - penalty;
    if (excess <= 0 || excess ** 2 <= TOLERANCE ** 2 * data[j * rows + j] * data[target * rows + target]) continue;
    if (taken.includes(j)) continue;
    found.push(j);
    excesses.push(excess);
  }
  return topIndices(excesses, 40).map((at) => found[at]);
}

function sweep(
  { data, rows }: Matrix,
  target: number,
  members: number[],
  coefficients: number[],
  residual: Float64Array,
  penalty: number,
): number[] {
  const size = members.length;
  const block = new Float64Array(size * size);
  for (let a = 0; a < size; a++)
    for (let b = 0; b < size; b++) block[a * size + b] = data[members[a] * rows + members[b]];
  const left = Float64Array.from(members, (member) => residual[member]);
  for (
    let sweeps = 0, largest = Infinity;
    largest > TOLERANCE ** 2 * data[target * rows + target] && sweeps < MOST_SWEEPS;
    sweeps++
  ) {
    largest = 0;
    for (let a = 0; a < size; a++) {
      const variance = block[a * size + a];
      const move = soft(left[a] + variance * coefficients[a], penalty) / variance - coefficients[a];
      if (move === 0) continue;
      coefficients[a] += move;
      for (let b = 0; b < size; b++) left[b] -= move * block[a * size + b];
      largest = Math.max(largest, move * move * variance);
    }
  }
  return coefficients;
}
