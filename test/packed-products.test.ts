import { inProcessFederation, runJob } from "@fedspca/methods";
import { Matrix, multiply, seededRandom } from "@fedspca/numerics";
import type { JobSettings } from "fedspca";
import { describe, expect, test } from "vitest";
import { covarianceOf, plantedLoadings, plantedRows } from "./support/data.ts";
import { deal, loadingsOf, sitesFor, summaryTable } from "./support/in-process.ts";

const wide = plantedRows(60, plantedLoadings(400), [20, 12], 1);
const veryWide = plantedRows(60, plantedLoadings(4400, 2, 30), [60, 40], 1);
const steps = ({ disclosed }: { disclosed: { step: string }[] }) => disclosed.map(({ step }) => step);

/** With `lacking`, the first site says that it does not know the steps that match it. */
async function fit(tables: Parameters<typeof sitesFor>[0], settings: JobSettings, lacking?: RegExp) {
  const { job, sites } = await sitesFor(tables, settings);
  const known = lacking && steps(await fit(tables, settings));
  const plain = ["product", "faspca-update", "fsspca-update"];
  const accepted = known && [
    { warnings: [], release: "9", declined: [], steps: [...known.filter((step) => !lacking.test(step)), ...plain] },
  ];
  return runJob(job, inProcessFederation(sites), {
    accepted,
    measure: () => ({ bytes: 0, seconds: 0, masked: false }),
  });
}

describe.each([
  ["scaled", wide, "sd"],
  ["tiny", wide.scaled(1e-9), "none"],
  ["huge, with units that differ a millionfold", wide.map((cell, _, j) => cell * (j < 200 ? 1e12 : 1e6)), "none"],
] as const)("columns that are %s", (_, rows, scale) => {
  test.each([{}, { method: "fsspca" }] as const)("give the model of plain products: %j", async (own) => {
    const job = { ...own, scale };
    const [packed, plain] = [await fit(deal(rows, 3), job), await fit(deal(rows, 3), job, /packed|relative/)];
    expect(steps(packed)).not.toContain("product");
    expect(steps(plain)).toContain("product");
    expect(plain.warnings).toEqual(packed.warnings);
    expect(loadingsOf(packed).minus(loadingsOf(plain)).largestMagnitude()).toBeLessThan(1e-11);
    expect(packed.components[1].explainedShare).toBeCloseTo(plain.components[1].explainedShare, 10);
  });
});

test("a factor in 4 bytes a value keeps eight digits of the loadings, in any units", async () => {
  const sites = deal(
    veryWide.map((cell, _, j) => cell * (j < 200 ? 1e5 : 1e-3)),
    2,
  );
  const job = { scale: "none", components: 1, nonzeros: 30 } as const;
  const [packed, plain] = [await fit(sites, job), await fit(sites, job, /factor/)];
  expect(steps(packed)).toContain("product-factor");
  expect(loadingsOf(packed).minus(loadingsOf(plain)).largestMagnitude()).toBeLessThan(1e-8);
});

test("a summary of more rank than its rows allow is asked product by product", async () => {
  const noise = seededRandom(2).normalMatrix(400, 400);
  const covariance = covarianceOf(wide).accumulate(multiply(noise, noise.transpose()), 1e-5);
  const model = await fit([summaryTable(covariance, 60)], { scale: "none", components: 1, nonzeros: 10 });
  const loading = Matrix.column(loadingsOf(model).data);
  expect(steps(model)).toContain("product-packed");
  expect(model.components[0].explainedShare).toBeCloseTo(
    loading.dot(multiply(covariance, loading)) / covariance.trace(),
    12,
  );
});

test("a rho far below unscaled variances does not overflow", async () => {
  const rows = plantedRows(60, plantedLoadings(30), [20, 12], 1).scaled(1e9);
  const model = await fit(deal(rows, 3), { scale: "none", components: 1, rho: 1000, lambda: 1, maxRounds: 5 });
  expect(model.components[0].converged).toBe(false);
});

test("a shifted column that is mostly gaps extends a model as plain products do", async () => {
  const rows = plantedRows(600, plantedLoadings(30), [20, 12], 1);
  const extend = await fit([rows], { components: 1, nonzeros: 3 });
  const later = deal(
    rows.map((cell, row, j) => (j < 29 ? cell : row % 13 ? Number.NaN : cell + 6)),
    3,
  );
  const job = { extend, components: 2, nonzeros: 2, missing: "mean" } as const;
  const [packed, plain] = [await fit(later, job), await fit(later, job, /packed/)];
  expect(packed.components[1].explainedShare).toBeCloseTo(plain.components[1].explainedShare, 10);
  expect(steps(packed)).not.toContain("product");
  expect(packed.components[0].explainedShare + packed.components[1].explainedShare).toBeLessThan(1);
});
