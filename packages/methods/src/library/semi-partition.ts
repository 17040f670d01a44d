import { counted, quoted, quotedList } from "@fedspca/core";
import { addScaled, dot, largestEigenpair, type Matrix, range, sum } from "@fedspca/numerics";
import * as z from "zod";
import type { Method } from "../method.ts";
import { bestIndex, closeIn } from "../toolkit/counts.ts";
import { groupingMethod, principalVectors } from "../toolkit/grouping.ts";
import type { Task } from "../toolkit/library-method.ts";
import { effectiveDegrees } from "../toolkit/noise-floor.ts";
import { mostComponents } from "../toolkit/problem.ts";

/** Up to so many variables, every cut is tried. Beyond, grids of `GRID` cuts close in on the best. */
const EVERY_CUT = 200;
const GRID = 16;
/** So many unrelated variables at most stand for the rest of the table when a cut is judged. */
const LOOKAHEAD = 200;
/** The variance for which a further component is worth keeping (Jolliffe, 1972). */
const WORTH_A_CUT = 0.7;

const keys = {
  minCorrelation: z
    .number()
    .min(0)
    .max(1)
    .default(0.5)
    .describe("a group starts only from a pair that correlates so strongly"),
};

/** CSPC: lists the variables with related ones first, and cuts one group after another off the list (Enki, 2011). */
export const semiPartition: Method<"semi-partition", typeof keys> = groupingMethod({
  name: "semi-partition",
  question: "Groups among many variables",
  keys,
  maxColumns: 1000,
  async group(task, matrix, count) {
    const { minCorrelation } = task.job;
    const most = count ?? mostComponents(task);
    const groups: number[][] = [];
    const strongestPair = pairFinder(matrix);
    let left = range(matrix.rows);
    while (left.length > 1 && groups.length < most) {
      const pair = strongestPair(left);
      if (matrix.get(pair[0], pair[1]) < minCorrelation - 1e-12) break;
      const { list, related } = listFrom(matrix, pair, left, byChance(task.degrees, matrix.rows));
      const { size, added } = bestCut(matrix, list, related);
      // As printed, the method always cuts, even when one tight group is all that is left.
      groups.push(list.slice(0, added < WORTH_A_CUT ? related : size));
      left = left.filter((variable) => !groups[groups.length - 1].includes(variable));
    }
    const room = most - groups.length;
    const singles = count === undefined && left.length > room ? Number(groups.length === 0) : room;
    const isFilledUp = count !== undefined && singles > 0 && left.length > singles;
    if (isFilledUp) task.warn(filledUpWarning(groups.length, singles));
    groups.push(...left.splice(0, singles).map((variable) => [variable]));
    while (groups.length < (count ?? 0)) splitLargest(matrix, groups);
    warnOfOutcome(task, matrix, groups, left);
    const sorted = groups.map((members) => ({ members: members.toSorted((a, b) => a - b) }));
    return { vectors: await principalVectors(task, sorted) };
  },
});

/** A correlation that chance seldom reaches in so many comparisons, by Fisher's z. */
function byChance(degrees: number, comparisons: number): number {
  return Math.tanh(Math.sqrt((2 * Math.log(comparisons) + 4) / Math.max(degrees - 2, 1)));
}

/**
 * Finds the pair with the highest correlation in a shrinking set. A variable's partner is sought anew only once it is gone.
 * The thesis ignores the sign here, but a negative pair cancels in the sums from which the list grows.
 */
function pairFinder(matrix: Matrix): (variables: readonly number[]) => number[] {
  const strength = (i: number, j: number): number => (i < j ? matrix.get(i, j) : -2);
  const partners: number[] = [];
  return (variables) => {
    const present = new Set(variables);
    for (const i of variables)
      if (!present.has(partners[i])) partners[i] = variables[bestIndex(variables.map((j) => strength(i, j)))];
    const first = variables[bestIndex(variables.map((i) => strength(i, partners[i])))];
    return [first, partners[first]];
  };
}

/**
 * After the pair, each next variable has the largest sum of correlations with those before it. The first `related` ones
 * each correlate with the sum of their forerunners by at least `least`. The thesis lets a group run on past them, and so
 * merges groups if there are many.
 */
function listFrom(
  matrix: Matrix,
  pair: readonly number[],
  variables: readonly number[],
  least: number,
): { list: number[]; related: number } {
  const totals = new Float64Array(matrix.rows).fill(-Infinity);
  for (const variable of variables) totals[variable] = 0;
  const list: number[] = [];
  let [related, variance] = [0, 0];
  while (list.length < Math.min(variables.length, related + LOOKAHEAD)) {
    const next = pair[list.length] ?? bestIndex(totals);
    if (related === list.length && (related < 2 || totals[next] > least * Math.sqrt(variance))) related++;
    variance += 1 + 2 * totals[next];
    addScaled(totals, matrix.row(next), 1)[next] = -Infinity;
    list.push(next);
  }
  return { list, related };
}

/**
 * Maximises the determinant of the covariance of the two parts' first principal components. `added` is that covariance's
 * smaller eigenvalue: the variance that two components have beyond one.
 */
function bestCut(matrix: Matrix, list: readonly number[], most: number = list.length): { size: number; added: number } {
  if (list.length < 3) return { size: 1, added: 0 };
  const listed = matrix.selectRows(list).selectColumns(list);
  const part = (from: number, to: number, first: number, last: number): Float64Array[] =>
    range(to - from).map((row) => listed.row(from + row).subarray(first, last));
  const [end, isExact] = [list.length, list.length <= EVERY_CUT];
  const cutAt = (size: number): { determinant: number; added: number } => {
    const [first, second] = [part(0, size, 0, size), part(size, end, size, end)].map((rows) =>
      largestEigenpair(rows, isExact ? 1e-6 : 1e-3),
    );
    const across = sum(part(0, size, size, end).map((row, i) => first.vector[i] * dot(row, second.vector)));
    return {
      determinant: first.value * second.value - across ** 2,
      added: (first.value + second.value - Math.hypot(first.value - second.value, 2 * across)) / 2,
    };
  };
  const { chosen } = closeIn(
    [2, Math.min(most, end - 1)],
    isExact ? EVERY_CUT : GRID,
    (size) => -cutAt(size).determinant,
  );
  return { size: chosen, added: cutAt(chosen).added };
}

/** For a job that asks for more groups than the method finds. */
function splitLargest(matrix: Matrix, groups: number[][]): void {
  const largest = groups[bestIndex(groups.map(({ length }) => length))];
  groups.push(largest.splice(bestCut(matrix, largest).size));
}

function filledUpWarning(found: number, singles: number): string {
  return (
    `Method semi-partition finds only ${counted(found, "group")}, so it fills ${counted(singles, "component")} with the ` +
    "first of the columns that are left over. For more groups, lower --min-correlation."
  );
}

function warnOfOutcome(
  task: Task<typeof keys>,
  matrix: Matrix,
  groups: readonly number[][],
  left: readonly number[],
): void {
  const { job, prepared, isCountOpen, warn } = task;
  if (isCountOpen && left.length > 0) {
    const names = quotedList(left.map((i) => prepared.variables[i]));
    const reason =
      groups.length === mostComponents(task) && groups.length > 1
        ? `this model can have only ${groups.length} components. To group them, run the job on those columns alone`
        : "they joined no group, and are too many to have a component each. To group them, lower --min-correlation";
    warn(`No component holds ${counted(left.length, "variable")} (${names}): ${reason}.`);
  }
  const strong = Math.max(job.minCorrelation, 0.5, byChance(effectiveDegrees(task), matrix.rows ** 2));
  for (const members of groups) {
    const outside = range(matrix.rows).filter((j) => !members.includes(j));
    const pull = outside.map((j) => -sum(members.map((i) => matrix.get(i, j))) / members.length);
    if (!(Math.max(...pull) >= strong)) continue;
    const [stranger, member] = [outside[bestIndex(pull)], members[0]].map((i) => quoted(prepared.variables[i]));
    warn(
      `${stranger} correlates strongly, but negatively, with the group of ${member}, and method semi-partition keeps such ` +
        "variables apart. If it is coded in reverse, flip its sign, or use --method signed-average.",
    );
    return;
  }
}
