import { counted, FedspcaError, type Model, quoted } from "@fedspca/core";
import { Matrix } from "@fedspca/numerics";
import { FEWEST_OWN_ROWS } from "../preparation/correction-steps.ts";
import { varies } from "../preparation/moments.ts";
import { RunningSummary } from "../site/moments.ts";
import { gapRule } from "./row-scorer.ts";
import type { TableRow } from "./table-rows.ts";

/** From a row's variables and covariates to what the model centres and scales. */
export type Corrector = (row: TableRow) => Float64Array;

/** Does to each row what the fit did to the sites'. Under `siteEffects` it first reads `rows` for each site's means. */
export async function correctorFor(
  model: Model,
  rows: () => AsyncIterable<TableRow>,
  place: string,
  warn: (message: string) => void,
): Promise<Corrector> {
  const { siteEffects = "keep" } = model.job;
  const covariates = model.corrections?.covariates ?? [];
  const size = model.variables.length;
  const own = siteEffects === "keep" ? undefined : await ownScalings(model, rows(), place, warn);
  const fills = gapRule(model) === "mean";
  const centers = [...model.center, ...covariates.map(({ center }) => center)];
  return ({ cells, site }) => {
    const scaling = own?.get(site);
    const scaled = scaling ? cells.map((cell, j) => (cell - scaling.center[j]) / scaling.scale[j]) : cells;
    if (covariates.length === 0) return scaled;
    const row = scaled.map((cell, j) => (fills && Number.isNaN(cell) ? centers[j] : cell));
    for (const [k, { center, coefficients }] of covariates.entries()) {
      for (let j = 0; j < size; j++) row[j] -= coefficients[j] * (row[size + k] - center);
    }
    return row.subarray(0, size);
  };
}

interface OwnScaling {
  readonly center: Float64Array;
  readonly scale: Float64Array;
}

async function ownScalings(
  model: Model,
  rows: AsyncIterable<TableRow>,
  place: string,
  warn: (message: string) => void,
): Promise<Map<string | undefined, OwnScaling>> {
  const sites = new Map<string | undefined, { summary: RunningSummary; rows: number }>();
  for await (const { cells, site } of rows) {
    const tally = sites.get(site) ?? { summary: new RunningSummary(cells.length), rows: 0 };
    sites.set(site, tally);
    tally.summary.add(new Matrix(1, cells.length, cells), false);
    tally.rows += 1;
  }
  const standardises = model.job.siteEffects === "standardise";
  const figures = standardises ? "means and deviations" : "means";
  const scalings = [...sites].map(([site, { summary, rows: count }]): [string | undefined, OwnScaling] => {
    if (count < FEWEST_OWN_ROWS) {
      const cause = `${site === undefined ? "there are" : `site ${quoted(site)} has`} only ${counted(count, "row")}`;
      throw new FedspcaError(
        "input",
        `${place}: ${cause}, and this model needs ${FEWEST_OWN_ROWS} to find a site's own ${figures}. Score them together with more of that site's rows.`,
      );
    }
    const { moments } = summary;
    const degrees = (j: number): number => (gapRule(model) === "mean" ? count : moments.observed[j]) - 1;
    const scale = moments.squares.map((squares, j) =>
      standardises && varies(moments, j) ? Math.sqrt(squares / degrees(j)) : 1,
    );
    return [site, { center: moments.mean, scale }];
  });
  const whose = sites.has(undefined)
    ? "these rows, as one site's. For a file of several sites, give --site-column"
    : `the rows of each of ${counted(sites.size, "site")} in this file`;
  if (sites.size > 0) warn(`The model holds no site's ${figures}, so they are taken from ${whose}.`);
  return new Map(scalings);
}
