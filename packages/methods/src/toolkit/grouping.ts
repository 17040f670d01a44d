import { type Keys, type NoKeys, quotedList } from "@fedspca/core";
import { cholesky, dot, largestEigenpair, Matrix, timesVector } from "@fedspca/numerics";
import { onRows, sparseProduct } from "../covariance/sparse.ts";
import type { Method } from "../method.ts";
import { type LibraryMethod, libraryMethod, type Task } from "./library-method.ts";
import type { Solution } from "./problem.ts";
import { correlationsOf } from "./whole-matrix.ts";

/** Deviations that differ by more than this factor make a score depend on the units. */
const UNEVEN = 3;
/** A variable's correlation with another group's score may exceed that with its own group's by so much. */
const MISPLACED = 0.3;

export interface GroupingMethod<Name extends string, Own extends Keys>
  extends Pick<LibraryMethod<Name, Own>, "name" | "question" | "keys" | "maxColumns"> {
  /** `count` is absent when the method is to find it. */
  group(task: Task<Own>, correlations: Matrix, count?: number): Promise<Grouping>;
}

export interface Grouping extends Pick<Solution, "figures" | "tuning" | "particulars"> {
  /** One for each group. No two share a variable. */
  readonly vectors: readonly Float64Array[];
}

/** A method that parts the variables into groups by their correlations, with one component for each group. */
export function groupingMethod<const Name extends string, Own extends Keys = NoKeys>({
  group,
  ...traits
}: GroupingMethod<Name, Own>): Method<Name, Own> {
  return libraryMethod<Name, Own>({
    ...traits,
    settings: [],
    findsCount: true,
    wholeCovariance: true,
    async solve(task) {
      const matrix = await task.covariance.full();
      const variances = matrix.diagonal();
      if (task.job.scale === "none" && Math.max(...variances) > UNEVEN ** 2 * Math.min(...variances)) {
        task.warn(
          `Method ${task.job.method} groups the variables by their correlations, but unscaled, the widest variable of ` +
            "a group dominates its score. Leave out --scale none, unless that is meant.",
        );
      }
      const count = task.isCountOpen ? undefined : task.job.components;
      const { vectors, ...found } = await group(task, correlationsOf(matrix), count);
      warnOfMisplaced(task, matrix, vectors);
      return { ...found, loadings: vectors.map((vector) => ({ vector, converged: true })) };
    },
  });
}

/** No method moves a variable once it is placed, and groups of about equal variance can mislead it. */
function warnOfMisplaced({ prepared, warn }: Task, matrix: Matrix, vectors: readonly Float64Array[]): void {
  const correlations = vectors.map((vector) => {
    const product = timesVector(matrix, vector);
    const variance = dot(vector, product);
    return product.map((covariance, i) => Math.abs(covariance) / Math.sqrt(variance * matrix.get(i, i)));
  });
  const misplaced = prepared.variables.filter((_, i) => {
    const own = correlations.find((_, group) => vectors[group][i] !== 0);
    return own && correlations.some((other) => other[i] > own[i] + MISPLACED);
  });
  if (misplaced.length === 0) return;
  warn(
    `The group of ${quotedList(misplaced)} is doubtful: another component's score fits clearly better. ` +
      "Compare the groups with the loadings of --method varimax.",
  );
}

/** A loading w on some variables, with R w and w'R w. */
export interface Group {
  readonly members: readonly number[];
  readonly vector: Float64Array;
  readonly product: Float64Array;
  readonly variance: number;
}

export function groupOf(matrix: Matrix, members: readonly number[], weights: Float64Array): Group {
  const vector = onRows(Matrix.column(weights), members, matrix.rows);
  const product = sparseProduct((index) => matrix.row(index), vector).data;
  return { members, vector: vector.data, product, variance: dot(vector.data, product) };
}

/** The group with its own first principal component. */
export function principalGroup(matrix: Matrix, members: readonly number[]): Group {
  const block = members.map((i) => Float64Array.from(members, (j) => matrix.get(i, j)));
  return groupOf(matrix, members, largestEigenpair(block, 1e-12).vector);
}

/** By falling variance. All single variables have the same, and keep the order of the columns. */
export function byVariance(groups: readonly Group[]): Group[] {
  const ties = (left: Group, right: Group): boolean => Math.abs(left.variance - right.variance) < 1e-10 * left.variance;
  return groups.toSorted((a, b) => (ties(a, b) ? a.members[0] - b.members[0] : b.variance - a.variance));
}

/** The groups' principal components in the job's own scale, in order. */
export async function principalVectors(task: Task, groups: readonly Pick<Group, "members">[]): Promise<Float64Array[]> {
  const matrix = await task.covariance.full();
  return byVariance(groups.map(({ members }) => principalGroup(matrix, members))).map(({ vector }) => vector);
}

/** Each score's variance once the earlier ones are regressed out. Undefined if one follows from the others. */
export function adjustedVariancesOf(groups: readonly Group[]): Float64Array | undefined {
  const products = new Matrix(groups.length, groups.length);
  for (const [i, { members, vector }] of groups.entries()) {
    const row = products.row(i);
    for (let j = 0; j <= i; j++) for (const member of members) row[j] += vector[member] * groups[j].product[member];
  }
  const adjusted = cholesky(products)
    ?.diagonal()
    .map((pivot) => pivot ** 2);
  return adjusted?.every((variance) => variance > 1e-9) ? adjusted : undefined;
}
