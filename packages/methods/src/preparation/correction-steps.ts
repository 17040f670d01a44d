import { columnList, matrixSchema, type Site, SiteError, sumStep } from "@fedspca/core";
import { Matrix, multiply, range, transposeMultiply } from "@fedspca/numerics";
import * as z from "zod";
import { positionsAt } from "./columns.ts";
import { countCells, countQuery, noCounts } from "./counts.ts";
import { forVariables, varies } from "./moments.ts";
import { type Scaling, type Standardised, scaling, standardised, viewOf } from "./standardise.ts";

/** A site's own means and deviations are too rough below this, for rows that were not part of the fit. */
export const FEWEST_OWN_ROWS = 10;

/** A cell filled with the mean counts as a row, as it would after filling it in by hand. */
const ownDegrees = ({ job, data }: Site, at: number): number =>
  Math.max((job.missing === "mean" ? data.rowCount : data.observed[at]) - 1, 0);

/** What the site divides a column by. One that is constant here stays all zeros. */
function ownDeviation(site: Site, at: number): number {
  const { job, data } = site;
  return job.siteEffects === "standardise" && at >= 0 && varies(data, at)
    ? Math.sqrt(data.squares[at] / ownDegrees(site, at))
    : 1;
}

/** Under `siteEffects`, the site's own means and deviations replace the coordinator's centre and fill. */
function ownScaling(site: Site, input: Scaling): Scaling {
  if (site.job.siteEffects === "keep") return input;
  const positions = positionsAt(site, input.variables);
  const center = Float64Array.from(positions, (at) => site.data.mean[at] ?? 0);
  return {
    ...input,
    center,
    fill: center,
    scale: input.scale.map((scale, j) => scale * ownDeviation(site, positions[j])),
  };
}

export const withinStep = sumStep({
  name: "spread-within",
  discloses: "siteEffects",
  sends: "each column's sum of squared deviations from the site's own mean",
  needs: "summary",
  units: "raw",
  input: z.strictObject({ variables: columnList }),
  zero: ({ variables }) => ({
    squares: new Float64Array(variables.length),
    degrees: new Float64Array(variables.length),
  }),
  run(site, { variables }) {
    const { job, data } = site;
    if (job.extend && data.rowCount < FEWEST_OWN_ROWS) {
      throw new SiteError(
        "input",
        `the model to extend needs each site's own means, and fewer than ${FEWEST_OWN_ROWS} rows cannot give them. Leave this site out.`,
      );
    }
    return {
      squares: forVariables(site, variables, (at) =>
        varies(data, at) ? data.squares[at] / ownDeviation(site, at) ** 2 : 0,
      ),
      degrees: forVariables(site, variables, (at) => ownDegrees(site, at)),
    };
  },
});

const covariateCount = z.int().min(0).max(100);

export const covariatesStep = sumStep({
  name: "covariates",
  discloses: "updates",
  sends: "the cross-products of each covariate with every column",
  needs: "summary",
  units: "raw",
  /** The last `count` of the variables are the covariates. */
  input: z.strictObject({ scaling, count: covariateCount }),
  zero: ({ scaling: { variables }, count }) => ({ products: new Matrix(variables.length, count) }),
  async run(site, { scaling: input, count }) {
    const { size, times } = await viewOf(site, ownScaling(site, input), 1);
    return { products: times(Matrix.from(size, count, (row, k) => Number(row === size - count + k))) };
  },
});

export const correctStep = sumStep({
  name: "correct",
  discloses: "basics",
  sends: "nothing: the site only takes note of the scale and of the covariates' coefficients",
  needs: "summary",
  units: "counts",
  /** `coefficients` has a column for each variable, in its scaled units, and a row for each covariate. These come last. */
  input: z
    .strictObject({ scaling, divisor: z.int().min(1), coefficients: matrixSchema() })
    .refine(
      ({ scaling: { variables }, coefficients }) => coefficients.rows + coefficients.columns === variables.length,
    ),
  zero: () => ({}),
  async run(site, { scaling: input, divisor, coefficients }) {
    const view = await viewOf(site, ownScaling(site, input), divisor);
    standardised.set(site, coefficients.rows > 0 ? residuals(view, coefficients) : view);
    return {};
  },
});

/** X - Z B, of a view of [X Z]. */
function residuals(view: Standardised, coefficients: Matrix): Standardised {
  const { columns: size, rows: count } = coefficients;
  const covariates = range(count).map((k) => size + k);
  /** For rows of [X Z], where X may be only some of the variables. */
  const less = (rows: Matrix, fitting: Matrix = coefficients): Matrix => {
    const onCovariates = rows.selectColumns(range(count).map((k) => fitting.columns + k));
    return rows.selectColumns(range(fitting.columns)).accumulate(multiply(onCovariates, fitting), -1);
  };
  let held: Matrix | undefined;
  return {
    ...view,
    size,
    positions: view.positions.slice(0, size),
    mean: less(Matrix.fromRows([view.mean])).data,
    times(directions) {
      const extended = new Matrix(size + count, directions.columns);
      extended.data.set(directions.data);
      extended.data.set(multiply(coefficients, directions).scaled(-1).data, directions.data.length);
      const product = view.times(extended);
      return product.rowRange(0, size).minus(transposeMultiply(coefficients, product.rowRange(size, size + count)));
    },
    block(indices) {
      const fitting = coefficients.selectColumns(indices);
      return less(less(view.block([...indices, ...covariates]), fitting).transpose(), fitting).symmetric();
    },
    rows() {
      held ??= less(view.rows());
      return held;
    },
    stream: (receive) => view.stream((rows) => receive(less(rows))),
  };
}

export const correctedQuantilesStep = sumStep({
  name: "corrected-quantiles",
  discloses: "pooledQuantiles",
  sends: "for each corrected column, how many cells lie below each of the coordinator's thresholds",
  needs: "rows",
  units: "counts",
  input: z.strictObject({ query: countQuery }),
  zero: ({ query }) => noCounts(query),
  run(site, { query }) {
    const rows = standardised.get(site).rows();
    return countCells(query, (column) => rows.column(column));
  },
});
