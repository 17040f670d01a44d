import { Matrix, seededRandom, sum } from "@fedspca/numerics";
import { expect, test } from "vitest";
import { wdbc } from "../../../../test/support/data.ts";
import { deal, fit } from "../../../../test/support/in-process.ts";

function middle(values: Float64Array) {
  const sorted = values.slice().sort();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}
const mad = (values: Float64Array) => 1.4826 * middle(values.map((value) => Math.abs(value - middle(values))));

const normal = seededRandom(1).normalMatrix(200, 6);
const awkward = normal.map(
  (x, row, j) => [x, Math.round(2 * x), 1e9 + x, 1e-12 * x, row === 0 ? 1e20 : x, -Math.exp(9 * x)][j],
);

test.each([
  ["real data, an odd number of rows", wdbc().rows.selectColumns([0, 3, 9, 19])],
  ["ties, offsets, tiny values and a gross outlier", awkward],
  ["two rows", normal.rowRange(0, 2)],
  ["many columns", seededRandom(2).normalMatrix(10, 800)],
])("scale mad is the pooled MAD to the last bit, and the centre stays the mean: %s", async (_, rows) => {
  const model = await fit(deal(rows, 2), { method: "pca", components: 1, scale: "mad" });
  expect(model.scale).toEqual(rows.allColumns().map(mad));
  expect(model.center[0]).toBeCloseTo(sum(rows.column(0)) / rows.rows, 10);
});

test("the multi-source method centres on the pooled median, in few rounds", async () => {
  const rows = wdbc().rows.selectColumns([0, 1, 4, 8]);
  const model = await fit(deal(rows, 3), { method: "multisource", smoothing: 0, eta: 0 });
  expect(model.center).toEqual(rows.allColumns().map(middle));
  expect(model.disclosed.find(({ step }) => step === "quantiles")).toMatchObject({ kind: "pooledQuantiles" });
  expect(model.disclosed.find(({ step }) => step === "quantiles")?.rounds).toBeLessThanOrEqual(7);
});

test("a filled cell counts as if it had been imputed beforehand", async () => {
  const gappy = normal.map((x, row, j) => (j === 1 && row < 30 ? Number.NaN : x));
  const model = await fit(deal(gappy, 3), { method: "pca", scale: "mad", missing: "mean" });
  expect(model.scale[1]).toBe(mad(gappy.column(1).map((x) => (Number.isNaN(x) ? model.center[1] : x))));
});

test("a column whose MAD is zero is scaled by its standard deviation, with a warning", async () => {
  const rows = Matrix.from(200, 2, (row, j) => (j === 0 ? normal.get(row, 0) : Number(row < 40)));
  const model = await fit(deal(rows, 2), { method: "pca", components: 1, scale: "mad" });
  expect(model.scale[1]).toBeCloseTo(Math.sqrt((0.16 * 200) / 199), 12);
  expect(model.warnings.join()).toMatch(/"x2".*MAD is zero/);
});
