import { counted, FedspcaError } from "@fedspca/core";
import { dot, type Eigen, type Matrix, norm, normalized, range, sum, symmetricEigen } from "@fedspca/numerics";
import type { Method } from "../method.ts";
import { bestIndex } from "../toolkit/counts.ts";
import { adjustedVariancesOf, groupingMethod, groupOf } from "../toolkit/grouping.ts";
import { mostComponents } from "../toolkit/problem.ts";

const EXPONENTS = range(51).map((step) => step / 50);

interface Candidate {
  readonly vectors: Float64Array[];
  readonly exponent: number;
  /** Whether its groups belong to the leading components, with none passed over. */
  readonly isProper: boolean;
  /** The RV coefficient with the correlation matrix. */
  readonly resemblance: number;
  /** That times the adjusted share of variance. */
  readonly score: number;
}

/** sBarse: each variable goes to the principal component on which it loads most, with the weight +-1 (Enki, 2011). */
export const signedAverage: Method<"signed-average"> = groupingMethod({
  name: "signed-average",
  question: "Scores that can be worked out by hand",
  maxColumns: 500,
  async group(task, matrix, count) {
    const eigen = symmetricEigen(matrix);
    const all = candidates(matrix, eigen, matrix.rows, mostComponents(task));
    const proper = all.filter(({ isProper }) => isProper);
    const offered = proper.length > 0 ? proper : all;
    const best =
      bestOf(offered, count) ??
      bestOf(candidates(matrix, eigen, count ?? mostComponents(task), mostComponents(task)), count) ??
      bestOf(all, count);
    if (!best) {
      const cause = `method signed-average finds no way to part the variables into ${counted(count ?? 1, "group")}`;
      throw new FedspcaError("input", `job: ${cause}. Ask for fewer components, or use --method semi-partition.`);
    }
    if (count === undefined && proper.length === 0) {
      task.warn(
        "At every weighting, some leading principal component wins no variable, so the method's own rule gives no " +
          "answer. This is the best grouping that passes over such components. To choose their number, give --components.",
      );
    }
    const points = range(mostComponents(task) + 1).flatMap((value) => {
      const score = bestOf(offered, value)?.score;
      return score === undefined ? [] : [{ value, score }];
    });
    const curve = { setting: "components", criterion: "adjusted share times resemblance", points };
    return {
      vectors: best.vectors,
      figures: { eigenvalueExponent: best.exponent, resemblance: best.resemblance },
      tuning: count === undefined && points.length > 1 ? [{ ...curve, chosen: best.vectors.length }] : [],
    };
  },
});

function bestOf(list: readonly Candidate[], count?: number): Candidate | undefined {
  const fitting = list.filter(({ vectors }) => vectors.length === (count ?? vectors.length));
  return fitting[bestIndex(fitting.map(({ score }) => score))];
}

/** For each exponent, the groups that the `leading` eigenvectors win when weighted by that power of their eigenvalues. */
export function candidates(matrix: Matrix, { values, vectors }: Eigen, leading: number, most: number): Candidate[] {
  const positive = values.slice(0, leading).filter((value) => value > 1e-9);
  return EXPONENTS.flatMap((exponent) => {
    const weights = positive.map((value) => value ** exponent);
    const winners = range(matrix.rows).map((i) =>
      bestIndex(weights.map((weight, j) => Math.abs(weight * vectors.get(i, j)))),
    );
    const used = [...new Set(winners)].sort((left, right) => left - right);
    if (used.length > most) return [];
    const groups = used.map((j) => {
      const members = range(matrix.rows).filter((i) => winners[i] === j);
      return groupOf(matrix, members, normalized(Float64Array.from(members, (i) => (vectors.get(i, j) < 0 ? -1 : 1))));
    });
    const adjusted = adjustedVariancesOf(groups);
    if (!adjusted) return [];
    const resemblance =
      dot(
        groups.map(({ variance }) => variance),
        adjusted,
      ) /
      (norm(values) * norm(adjusted));
    const [isProper, score] = [used.at(-1) === used.length - 1, (resemblance * sum(adjusted)) / matrix.rows];
    return [{ vectors: groups.map(({ vector }) => vector), exponent, isProper, resemblance, score }];
  });
}
