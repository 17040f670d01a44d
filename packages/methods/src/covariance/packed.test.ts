import { Matrix, seededRandom } from "@fedspca/numerics";
import { expect, test } from "vitest";
import { covarianceOf } from "../../../../test/support/data.ts";
import { deal, defaultNames, sitesFor } from "../../../../test/support/in-process.ts";
import { inProcessFederation } from "../index.ts";
import { standardiseStep } from "../preparation/standardise.ts";
import { federatedCovariance } from "./covariance.ts";

test.each([1, 1.9, 20, 2000])("products are right when the variances are understated %d times", async (factor) => {
  const rows = seededRandom(1).normalMatrix(400, 5);
  const center = Float64Array.from(rows.allColumns(), (column) => column.reduce((all, cell) => all + cell) / 400);
  const sites = inProcessFederation((await sitesFor(deal(rows, 4), {})).sites);
  const scale = center.map(() => 1);
  await sites.sum(standardiseStep, { variables: defaultNames(5), center, scale, fill: center, rows: 400 });
  const expected = covarianceOf(rows);
  const covariance = federatedCovariance(sites, expected.scaled(1 / factor).diagonal(), 400, true);
  expect((await covariance.times(Matrix.identity(5))).minus(expected).largestMagnitude()).toBeLessThan(1e-14);
});
