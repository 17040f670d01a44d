import { scoreTable } from "@fedspca/methods";
import { Matrix, range, seededRandom, sum } from "@fedspca/numerics";
import { parseHTML } from "linkedom";
import { expect, it } from "vitest";
import { matrixTable } from "../../../../test/support/in-process.ts";
import { localScores, renderReport } from "../index.ts";
import { inventedModel } from "../testing/models.ts";

const scoresOf = async (model, table, options = {}) => localScores(model, await scoreTable(model, table), options);

/** Its scores are the first two columns, and its orthogonal distance is the size of the third. */
function axesModel(changes = {}) {
  const model = inventedModel({ variables: 3 }, changes);
  model.components[0].loadings = [1, 0, 0];
  model.components[1].loadings = [0, 1, 0];
  return model;
}

it("keeps the worst outliers and an even sample of many rows, in a small page", async () => {
  const rows = seededRandom(2).normalMatrix(60_000, 3);
  const local = await scoresOf(axesModel(), matrixTable(rows));
  const outliers = rows
    .toArrays()
    .map(([x, y, z], index) => ({ rowNumber: index + 1, excess: Math.max(Math.hypot(x, y) / 2.7, Math.abs(z) / 3) }))
    .filter(({ excess }) => excess > 1)
    .sort((left, right) => right.excess - left.excess);
  const numbers = (list) => list.map(({ rowNumber }) => rowNumber);
  expect([local.rows, local.outliers]).toEqual([60_000, outliers.length]);
  expect(numbers(local.worst)).toEqual(numbers(outliers.slice(0, 100)));
  expect(numbers(local.drawn)).toEqual(expect.arrayContaining(numbers(local.worst)));
  expect(sum(numbers(local.drawn)) / local.drawn.length / 60_000).toBeCloseTo(0.5, 1);
  const page = await renderReport(axesModel(), local);
  expect(page).toContain("a random sample, and the 100 worst outliers");
  expect(page.length).toBeLessThan(600_000);
});

it.each([
  [{ ward: ["a", "a", "b"], note: ["", "x", "y"], patient: ["p1", "p2", "p3"] }, "p2"],
  [{ ward: ["a", "a", "b"] }, "row 2"],
])("names an outlier by the first column that tells rows apart, or else by its number", async (labels, name) => {
  const rows = Matrix.fromRows([
    [0, 1, 0],
    [1, 0, 5000],
    [1, 1, 1],
  ]);
  const local = await scoresOf(axesModel(), matrixTable(rows, undefined, labels));
  const { document } = parseHTML(await renderReport(axesModel(), local));
  const drawn = document.querySelectorAll('svg[aria-label*="orthogonal distance"] [aria-label="text"] text');
  expect([...drawn].map((label) => label.textContent)).toEqual([name]);
});

it("counts the rows that it leaves out, and refuses a table with no other", async () => {
  const model = axesModel({ job: { missing: "drop" } });
  const rows = Matrix.fromRows([
    [0, Number.NaN, 0],
    [0, 0, 0],
  ]);
  const page = await renderReport(model, await scoresOf(model, matrixTable(rows)));
  expect(page).toContain("Left out for a missing cell: 1 further row.");
  expect(page).not.toContain("NaN");
  await expect(scoresOf(model, matrixTable(rows.selectRows([0])))).rejects.toThrow("every row has a missing cell");
});

it("judges each row by its own source's cut-offs", async () => {
  const model = inventedModel({ variables: 3, components: 1, sources: ["a", "b"] }, { job: { sourceColumn: "ward" } });
  for (const [index, source] of model.sources.entries()) {
    source.mean = [0, 0, 0];
    source.components[0].loadings = [1, 0, 0];
    source.outlierRule.orthogonalCutoff = [2, 8][index];
  }
  const rows = Matrix.fromRows(range(2).map(() => [0, 0, 4]));
  const local = await scoresOf(model, matrixTable(rows, undefined, { ward: ["a", "b"] }));
  expect(local.drawn.map(({ ratios }) => ratios[1])).toEqual([2, 0.5]);
  expect(await renderReport(model, local)).toContain("Orthogonal distance over its source's cut-off");
});

it("draws a row whose distances overflow", async () => {
  const rows = Matrix.fromRows([
    [0, 1, 0],
    [1e308, -1e308, 1e308],
    [1, 1, 1],
  ]);
  const page = await renderReport(axesModel(), await scoresOf(axesModel(), matrixTable(rows)));
  expect(page).toContain(">row 2</text>");
  expect(page).not.toMatch(/NaN|Infinity/);
});

it("colours the commonest values of a column, and keeps the rest, blanks and markup apart", async () => {
  const common = ["<img src=x>", "ward 10", "ward 9", "a", "b", "c", "red"];
  const ward = [...common, ...common, "rare 1", "rare 2", ""];
  const table = matrixTable(
    Matrix.from(ward.length, 3, (row, j) => (j < 2 ? row / 20 : 0)),
    undefined,
    { "<b>Ward": ward },
  );
  const page = await renderReport(axesModel(), await scoresOf(axesModel(), table, { colorBy: "<b>ward" }));
  const { document } = parseHTML(page);
  const key = new Map(
    [...document.querySelector("#rows .legend").children].map((entry) => [
      entry.textContent,
      entry.firstChild.style.background,
    ]),
  );
  expect([...key.keys()]).toEqual([
    "<img src=x>",
    "a",
    "b",
    "c",
    "red",
    "ward 9",
    "ward 10",
    "(2 other values)",
    "(blank)",
  ]);
  expect(new Set(key.values()).size).toBe(9);
  const dots = document.querySelector('svg[aria-label^="Scores"]').querySelectorAll("circle");
  expect([...dots].map((dot) => dot.getAttribute("fill"))).toEqual(
    ward.map((value) => key.get(value) ?? key.get(value ? "(2 other values)" : "(blank)")),
  );
  expect(document.querySelector("#rows img, #rows h3 b")).toBeNull();
  await expect(scoresOf(axesModel(), table, { colorBy: "x1" })).rejects.toThrow('Give --color-by one of "<b>Ward"');
});
