import { matrixSchema, misfit, quoted, type Site, sumStep, vectorSchema } from "@fedspca/core";
import { Matrix, timesVector } from "@fedspca/numerics";
import * as z from "zod";
import { standardised } from "../../preparation/standardise.ts";
import { dataColumns } from "../../site/covariates.ts";
import {
  extremeCell,
  type Finding,
  FLAGS,
  farMean,
  GRAVITY,
  isHeavyTailed,
  isSkewedCount,
  shapeOf,
  unlikeSpread,
} from "./flags.ts";

/** Each site's place in the sum holds its count of flags, and then so many of them. */
export const MOST_FLAGS = 24;
/** Of any false flag in a job whose sites are alike and normal. */
const CHANCE = 0.003;

const input = z.strictObject({
  sites: z.array(z.string()).min(1),
  /** Pooled, for each variable. Under `siteEffects` the squares are those within sites. */
  observed: vectorSchema(),
  mean: vectorSchema(),
  squares: vectorSchema(),
  /** One row for each component with shared loadings. */
  loadings: matrixSchema(),
});
type Input = z.infer<typeof input>;

/**
 * The checks that run by default, in one round. The loadings are needed for the sum, so the flags travel in it too, each
 * site's in a row of its own. A flag is 1 + column * FLAGS.length + its kind.
 */
export const siteCheckStep = sumStep({
  name: "site-check",
  discloses: "siteEffects",
  sends:
    "its scores' means and its count of skewed columns, in a sum; and as its own, the columns in which it stands out, and how",
  needs: "stream",
  units: "scaled",
  hasOwnPlaces: true,
  input,
  zero: ({ sites, loadings }) => ({
    sums: new Float64Array(loadings.rows),
    between: new Float64Array(loadings.rows),
    heavyTailed: 0,
    skewedCounts: 0,
    flags: new Matrix(sites.length, 1 + MOST_FLAGS),
  }),
  run(site, given) {
    const { mean, size } = standardised.get(site);
    const place = given.sites.indexOf(site.name);
    if (
      place < 0 ||
      [given.observed.length, given.mean.length, given.squares.length, given.loadings.columns].some(
        (length) => length !== size,
      )
    ) {
      throw misfit();
    }
    const { findings, ...skewed } = checkColumns(site, given);
    const flags = new Matrix(given.sites.length, 1 + MOST_FLAGS);
    const codes = findings
      .slice(0, MOST_FLAGS)
      .map(({ column, flag }) => 1 + column * FLAGS.length + FLAGS.indexOf(flag));
    // In the columns' order, since the order of their sizes is the site's own business.
    flags.row(place).set([findings.length, ...codes.sort((left, right) => left - right)]);
    const scores = timesVector(given.loadings, mean);
    const { rowCount } = site.data;
    return {
      sums: scores.map((score) => rowCount * score),
      between: scores.map((score) => rowCount * score ** 2),
      ...skewed,
      flags,
    };
  },
});

/** The site knows the pooled moments and its own, and so those of all others together. The gravest findings come first. */
function checkColumns(
  site: Site,
  pooled: Input,
): { findings: (Finding & { column: number })[]; heavyTailed: number; skewedCounts: number } {
  const { job, data } = site;
  const chance = CHANCE / (2 * pooled.sites.length * pooled.mean.length);
  const findings: (Finding & { column: number; figures: string })[] = [];
  const names = dataColumns(data.selection);
  let [heavyTailed, skewedCounts] = [0, 0];
  for (const [column, at] of standardised.get(site).positions.entries()) {
    const cells = data.observed[at] ?? 0;
    if (cells < 2 || !data.extremes) continue;
    const own = {
      cells,
      mean: data.mean[at],
      variance: data.squares[at] / (cells - 1),
      extremes: data.extremes.column(at),
    };
    const shape = shapeOf(own);
    heavyTailed += Number(isHeavyTailed(shape, own));
    skewedCounts += Number(isSkewedCount(shape, own));

    const isKept = job.siteEffects === "keep";
    const rest = pooled.observed[column] - cells;
    const offset = own.mean - pooled.mean[column];
    const restSquares =
      pooled.squares[column] - data.squares[at] - (isKept ? (cells * (cells + rest) * offset ** 2) / rest : 0);
    const restDegrees = rest - (isKept ? 1 : pooled.sites.length - 1);
    const others = {
      cells: restDegrees + 1,
      mean: pooled.mean[column] - (cells * offset) / rest,
      variance: Math.max(restSquares, 0) / restDegrees,
    };
    const compares = restDegrees > 1 && job.siteEffects !== "standardise";
    const finding =
      extremeCell(own, shape) ||
      (compares && ((isKept && farMean(own, others, shape, chance)) || unlikeSpread(own, others, shape, chance)));
    if (!finding) continue;
    const told = ({ mean, variance }: { mean: number; variance: number }): string =>
      `mean ${mean.toPrecision(4)} and deviation ${Math.sqrt(variance).toPrecision(4)}`;
    const here = `column ${quoted(names[at])} stands out (${finding.flag}): it runs from ${own.extremes[0]} to ${own.extremes[3]}, with ${told(own)}`;
    findings.push({
      ...finding,
      column,
      figures: compares ? `${here}; the other sites have ${told(others)}.` : `${here}.`,
    });
  }
  findings.sort(
    (left, right) => GRAVITY[left.flag] - GRAVITY[right.flag] || Math.fround(right.size) - Math.fround(left.size) || 0,
  );
  for (const { figures } of findings.slice(0, MOST_FLAGS)) site.note?.(figures);
  return { findings, heavyTailed, skewedCounts };
}
