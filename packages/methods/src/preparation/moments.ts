import type { Site } from "@fedspca/core";
import { columnList, counted, FedspcaError, quoted, quotedList, sumStep, vectorSchema } from "@fedspca/core";
import { sum } from "@fedspca/numerics";
import * as z from "zod";
import type { Run } from "../method.ts";
import { positionsAt } from "./columns.ts";

/** One figure for each agreed variable, from its position at the site; 0 where the site lacks it. */
function forVariables(
  site: Site,
  variables: readonly string[],
  figure: (position: number, variable: number) => number,
): Float64Array {
  return Float64Array.from(positionsAt(site, variables), (position, index) =>
    position < 0 ? 0 : figure(position, index),
  );
}

export const totalsStep = sumStep({
  name: "totals",
  discloses: "basics",
  sends: "counts of rows and of observed cells, and each column's sum",
  needs: "summary",
  units: "raw",
  input: z.strictObject({ variables: columnList }),
  zero: ({ variables }) => ({
    rows: 0,
    dropped: 0,
    observed: new Float64Array(variables.length),
    sums: new Float64Array(variables.length),
  }),
  run(site, { variables }) {
    const { rowCount, droppedRows, observed, mean } = site.data;
    return {
      rows: rowCount,
      dropped: droppedRows,
      observed: forVariables(site, variables, (at) => observed[at]),
      sums: forVariables(site, variables, (at) => observed[at] * mean[at]),
    };
  },
});

export const spreadStep = sumStep({
  name: "spread",
  discloses: "basics",
  sends: "each column's sum of squared deviations from the pooled mean",
  needs: "summary",
  units: "raw",
  input: z.strictObject({ variables: columnList, center: vectorSchema() }),
  zero: ({ variables }) => ({ squares: new Float64Array(variables.length) }),
  run(site, { variables, center }) {
    const { observed, mean, squares } = site.data;
    return {
      squares: forVariables(
        site,
        variables,
        (at, index) => squares[at] + observed[at] * (mean[at] - center[index]) ** 2,
      ),
    };
  },
});

export interface PooledMoments {
  readonly variables: string[];
  readonly rows: number;
  /** Cells observed in each column. */
  readonly observed: Float64Array;
  readonly mean: Float64Array;
  /** Sums of squared deviations from `center`, or from the mean without one. */
  readonly squares: Float64Array;
}

/** Two rounds: taking the deviations from the finished mean loses nothing when the mean dwarfs the spread. */
export async function pooledMoments(run: Run, variables: string[], center?: Float64Array): Promise<PooledMoments> {
  const { rows, dropped, observed, sums } = await run.sites.sum(totalsStep, { variables });
  if (rows < 2) throw new FedspcaError("input", `The sites hold ${counted(rows, "row")} in all; a fit needs two.`);
  const empty = variables.filter((_, index) => observed[index] === 0);
  if (empty.length > 0) {
    throw new FedspcaError("input", `Column ${quotedList(empty)} is empty at every site. Leave it out with --exclude.`);
  }
  if (dropped > 0) run.warn(`Dropped ${counted(dropped, "row")} with a missing cell; ${counted(rows, "row")} remain.`);
  const gaps = rows * variables.length - sum(observed);
  if (gaps > 0) {
    const worst = observed.reduce((best, count, index) => (count < observed[best] ? index : best), 0);
    const treatment = run.job.missing === "mean" ? "filled with the pooled mean" : "given no weight";
    const most = `${rows - observed[worst]} in ${quoted(variables[worst])}`;
    run.warn(`${counted(gaps, "missing cell")} ${treatment}; the most in one column is ${most}.`);
  }
  const mean = sums.map((total, index) => total / observed[index]);
  const { squares } = await run.sites.sum(spreadStep, { variables, center: center ?? mean });
  return { variables, rows, observed, mean, squares };
}

/** Leaves out the columns whose spread is no more than the rounding error of their mean. */
export function withoutConstantColumns(run: Run, moments: PooledMoments): PooledMoments {
  const { variables, observed, mean, squares } = moments;
  const varies = (_: unknown, index: number): boolean =>
    Math.sqrt(squares[index] / observed[index]) > 8 * Number.EPSILON * Math.abs(mean[index]);
  const constant = variables.filter((name, index) => !varies(name, index));
  if (constant.length === variables.length) {
    throw new FedspcaError("input", "Every column is constant, so there is no variance to explain. Check the data.");
  }
  if (constant.length > 0)
    run.warn(`Left out ${counted(constant.length, "constant column")}: ${quotedList(constant)}.`);
  return {
    rows: moments.rows,
    variables: variables.filter(varies),
    observed: observed.filter(varies),
    mean: mean.filter(varies),
    squares: squares.filter(varies),
  };
}
