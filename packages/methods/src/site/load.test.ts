import { Matrix, range, seededRandom, sum } from "@fedspca/numerics";
import { expect, test } from "vitest";
import { covarianceOf, wdbc } from "../../../../test/support/data.ts";
import { deal, fit, loadingsOf, matrixTable, sitesFor, summaryTable } from "../../../../test/support/in-process.ts";

const { rows, names } = wdbc();
const job = { method: "pca" } as const;
const gap = async (left: Parameters<typeof fit>, right: Parameters<typeof fit>) =>
  loadingsOf(await fit(...left))
    .minus(loadingsOf(await fit(...right)))
    .largestMagnitude();

test("a tall site keeps no rows, and its merged scatter is right though the mean dwarfs the spread", async () => {
  const small = seededRandom(1)
    .normalMatrix(10_000, 4)
    .map((value, row) => value + row / 5000);
  const { sites } = await sitesFor([small.map((value) => value + 1e6)], job);
  const { content } = sites[0].data;
  if (content.kind !== "scatter") throw new Error("The rows were kept");
  const { scatter } = await content.filled(new Float64Array(4));
  expect(
    scatter
      .scaled(1 / 9999)
      .minus(covarianceOf(small))
      .largestMagnitude(),
  ).toBeLessThan(1e-9);
});

test("columns are matched by name, whatever their order, case and spacing", async () => {
  const [first, second] = deal(rows, 2);
  const order = range(30).reverse();
  const respelt = matrixTable(
    second.selectColumns(order),
    order.map((j) => names[j].toUpperCase().replaceAll("_", " ")),
  );
  expect(await gap([[matrixTable(first, names), respelt], job], [[rows], job])).toBeLessThan(1e-9);
});

test("sites whose columns differ are named, and --columns settles it", async () => {
  const sites = [matrixTable(rows, names), matrixTable(rows.selectColumns(range(29)), names.slice(0, 29))];
  await expect(fit(sites, job)).rejects.toThrow(
    /"worst_fractal_dimension": at site "site1"; not at site "site2"\n.*--shared-columns/,
  );
  await expect(fit(sites.toReversed(), job)).rejects.toThrow(/at site "site2"; not at site "site1"/);
  expect((await fit(sites, { ...job, columns: ["mean_area", "mean_radius"] })).variables).toEqual([
    "mean_area",
    "mean_radius",
  ]);
  await expect(fit(sites, { ...job, exclude: ["mean_raduis"] })).rejects.toThrow(/No site has a column "mean_raduis"/);
});

test("a constant column is left out with a warning, but one that differs between sites is kept", async () => {
  const sites = deal(rows, 3).map((part, site) => part.beside(Matrix.from(part.rows, 2, (_, j) => [0.1, site][j])));
  const model = await fit(sites, job);
  expect(model.warnings[0]).toBe('Left out 1 constant column: "x31".');
  expect(model.variables.at(-1)).toBe("x32");
});

const holed = rows.map((value, row, column) => (row % 17 === column ? Number.NaN : value));

test.each([2, 30])("missing cells follow the job's rule, on %i sites", async (count) => {
  const few = rows.map((value, row, column) => (row % 50 === 0 && column === 3 ? Number.NaN : value));
  await expect(fit(deal(few, count), job)).rejects.toThrow(/row 1, column "x4": the cell is missing/);
  const complete = rows.selectRows(range(rows.rows).filter((row) => row % 50 !== 0));
  expect(await gap([deal(few, count), { ...job, missing: "drop" }], [[complete], job])).toBeLessThan(1e-9);

  const means = holed
    .allColumns()
    .map((column) => column.filter(Number.isFinite))
    .map((seen) => sum(seen) / seen.length);
  const imputed = holed.map((value, _, column) => (Number.isNaN(value) ? means[column] : value));
  expect(await gap([deal(holed, count), { ...job, missing: "mean" }], [[imputed], job])).toBeLessThan(1e-9);
});

test("columns beyond the range of the exact sums are an error", async () => {
  await expect(fit(deal(rows.scaled(1e80), 2), job)).rejects.toThrow(/site "site1": overflow/);
  await expect(fit(deal(rows.scaled(1e-80), 2), job)).rejects.toThrow(/too small to sum exactly/);
});

test("a summary of correlations draws a warning, and one of covariances does not", async () => {
  const covariance = covarianceOf(rows);
  const correlation = covariance.map((value, i, j) =>
    i === j ? 1 : value / Math.sqrt(covariance.get(i, i) * covariance.get(j, j)),
  );
  expect((await fit([rows, summaryTable(correlation, 569)], job)).warnings.join()).toMatch(
    /site "site2" gives correlations/,
  );
  expect((await fit([rows, summaryTable(covariance, 569)], job)).warnings.join()).not.toContain("correlations");
});
