import { dot, type Matrix, range, symmetricEigen } from "@fedspca/numerics";
import type { Method } from "../method.ts";
import { bestIndex } from "../toolkit/counts.ts";
import {
  adjustedVariancesOf,
  byVariance,
  type Group,
  groupingMethod,
  principalGroup,
  principalVectors,
} from "../toolkit/grouping.ts";
import { Best } from "../toolkit/starts.ts";
import { correlationsOf, definiteCovariance } from "../toolkit/whole-matrix.ts";

interface Partition {
  readonly groups: readonly Group[];
  /** sum e_j F_jj^2: the groups' adjusted variances, weighted by the eigenvalues. */
  readonly score: number;
  /** The group that the last merge made. */
  readonly merged: readonly number[];
}

/** IPC: merges groups of variables two at a time, and keeps the partition with the most weighted variance (Enki, 2011). */
export const variableClusters: Method<"variable-clusters"> = groupingMethod({
  name: "variable-clusters",
  question: "Every variable in one group",
  maxColumns: 60,
  async group(task, _, count) {
    const partitions = mergeTree(correlationsOf((await definiteCovariance(task)).matrix));
    const points = partitions.toReversed().map(({ groups, score }) => ({ value: groups.length, score }));
    const chosen = count ?? 1 + bestIndex(points.map(({ score }) => score));
    const { variables } = task.prepared;
    return {
      vectors: await principalVectors(task, partitions[partitions.length - chosen].groups),
      tuning: count === undefined ? [{ setting: "components", criterion: "weighted variance", points, chosen }] : [],
      particulars: () => ({ merges: partitions.slice(1).map(({ merged }) => merged.map((i) => variables[i])) }),
    };
  },
});

/** From one group for each variable down to one for all, each time by the merge that scores best. */
function mergeTree(matrix: Matrix): Partition[] {
  const { values } = symmetricEigen(matrix);
  const known = new Map<string, Group>();
  const partitionOf = (others: readonly Group[], members: readonly number[]): Partition => {
    const made = known.get(members.join()) ?? principalGroup(matrix, members);
    known.set(members.join(), made);
    const groups = [...others, made];
    return { groups, merged: members, score: dot(adjustedVariancesOf(byVariance(groups)) ?? [], values) };
  };
  const singles = range(matrix.rows).map((variable) => principalGroup(matrix, [variable]));
  const partitions = [partitionOf(singles.slice(1), [0])];
  for (let last: Partition | undefined = partitions[0]; last && last.groups.length > 1; ) {
    const groups: Group[] = last.groups.toSorted((left, right) => left.members[0] - right.members[0]);
    const best = new Best<Partition>();
    for (const [place, first] of groups.entries()) {
      for (const second of groups.slice(place + 1)) {
        const others = groups.filter((group) => group !== first && group !== second);
        const partition = partitionOf(
          others,
          [...first.members, ...second.members].sort((a, b) => a - b),
        );
        best.offer(partition, partition.score);
      }
    }
    last = best.item;
    if (last) partitions.push(last);
  }
  return partitions;
}
