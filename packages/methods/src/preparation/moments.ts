import type { ColumnMoments, Site } from "@fedspca/core";
import { columnList, counted, FedspcaError, quoted, quotedList, sumStep, vectorSchema } from "@fedspca/core";
import { sum } from "@fedspca/numerics";
import * as z from "zod";
import type { Run } from "../method.ts";
import { positionsAt } from "./columns.ts";

/** One figure for each agreed variable, from its position at the site; 0 where the site lacks it. */
export function forVariables(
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
  if (empty.length > 0 && (center || empty.length === variables.length)) {
    throw new FedspcaError("input", `Column ${quotedList(empty)} is empty at every site. Check the data.`);
  }
  if (empty.length > 0)
    run.warn(`Left out ${counted(empty.length, "column")} with no value at any site: ${quotedList(empty)}.`);
  const kept = selectMoments(
    { variables, rows, observed, mean: sums.map((total, index) => total / observed[index]), squares: sums },
    (j) => observed[j] > 0,
  );
  if (dropped > 0) run.warn(`Dropped ${counted(dropped, "row")} with a missing cell; ${counted(rows, "row")} remain.`);
  warnOfGaps(run, kept);
  const { squares } = await run.sites.sum(spreadStep, { variables: kept.variables, center: center ?? kept.mean });
  return { ...kept, squares };
}

function warnOfGaps({ job, warn }: Run, { variables, rows, observed }: PooledMoments): void {
  const gaps = rows * variables.length - sum(observed);
  if (gaps === 0) return;
  const worst = observed.reduce((best, count, index) => (count < observed[best] ? index : best), 0);
  const mean = job.siteEffects === "keep" ? "the pooled mean" : "their site's mean";
  const most = `${rows - observed[worst]} in ${quoted(variables[worst])}`;
  warn(
    `${counted(gaps, "missing cell")} ${job.missing === "mean" ? `filled with ${mean}` : "given no weight"}; the most in one column is ${most}.`,
  );
}

export function selectMoments(
  { variables, rows, observed, mean, squares }: PooledMoments,
  isKept: (index: number) => boolean,
): PooledMoments {
  const keeps = (_: unknown, index: number): boolean => isKept(index);
  return {
    rows,
    variables: variables.filter(keeps),
    observed: observed.filter(keeps),
    mean: mean.filter(keeps),
    squares: squares.filter(keeps),
  };
}

/** Whether the spread is more than the rounding error of the mean. */
export function varies({ observed, mean, squares }: ColumnMoments, index: number): boolean {
  return Math.sqrt(squares[index] / observed[index]) > 8 * Number.EPSILON * Math.abs(mean[index]);
}
