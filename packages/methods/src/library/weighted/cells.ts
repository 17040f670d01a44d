import type { Job } from "@fedspca/core";
import { columnFinder, columnKey, columnName, quoted, type Site, SiteError, withKeys } from "@fedspca/core";
import { Matrix } from "@fedspca/numerics";
import { standardised } from "../../preparation/standardise.ts";
import { heldRows } from "../../site/site.ts";

export const weightedKeys = {
  weightSuffix: columnName.optional().describe("with _w, the column age_w holds the weights of the cells of age"),
};

/** Weights lie between 1 / this and this, or are zero. */
export const WEIGHT_RANGE = 2 ** 64;

/** The columns that hold weights: those named like another column, with the job's suffix added. */
export function weightColumns({ weightSuffix }: Job<typeof weightedKeys>, names: readonly string[]): string[] {
  if (weightSuffix === undefined) return [];
  const find = columnFinder(names);
  const companions = names.flatMap((name) => {
    const companion = names[find(name + weightSuffix)];
    return companion !== undefined && columnKey(companion) !== columnKey(name) ? [companion] : [];
  });
  return [...new Set(companions)];
}

export interface Cells {
  /** Centred and scaled, with 0 where the weight is. */
  readonly values: Matrix;
  /** 0 for a gap, and 1 where the site gives no weight. */
  readonly weights: Matrix;
  /** For each variable: 1 if this site gives weights for it. */
  readonly hasWeights: Float64Array;
  /** Cells that hold a value, but have the weight 0. */
  readonly ignored: number;
}

/** A site's cells and their weights, in the agreed columns. */
export function readCells(site: Site): Cells {
  const { data } = site;
  const job = withKeys(site.job, weightedKeys);
  const { rows: raw, extras } = heldRows(site);
  const { positions, rows } = standardised.get(site);
  const find = columnFinder(data.selection.extras);
  const companions = positions.map((at) =>
    at < 0 ? -1 : find(data.selection.variables[at] + (job.weightSuffix ?? "")),
  );
  let ignored = 0;
  const weights = Matrix.from(raw.rows, positions.length, (row, column) => {
    const isGap = positions[column] < 0 || Number.isNaN(raw.get(row, positions[column]));
    if (isGap) return job.missing === "mean" ? 1 : 0;
    if (companions[column] < 0) return 1;
    const weight = extras.get(row, companions[column]);
    if (weight === 0) ignored += 1;
    else if (!(weight >= 1 / WEIGHT_RANGE && weight <= WEIGHT_RANGE)) {
      throw badWeight(data.selection.extras[companions[column]], weight, row);
    }
    return weight;
  });
  return {
    values: rows().map((value, row, column) => (weights.get(row, column) > 0 ? value : 0)),
    weights,
    hasWeights: Float64Array.from(companions, (companion) => Number(companion >= 0)),
    ignored,
  };
}

function badWeight(column: string, weight: number, row: number): SiteError {
  const range = weight < 0 ? "is negative" : "is not between 1e-19 and 1e19";
  const cause = Number.isNaN(weight) ? "is missing" : range;
  const wayOut = "Give every value a positive weight, or 0 to ignore it.";
  return new SiteError(
    "input",
    `column ${quoted(column)}: a weight ${cause}. ${wayOut}`,
    `column ${quoted(column)}: the weight in row ${row + 1} of those used ${cause}. ${wayOut}`,
  );
}
