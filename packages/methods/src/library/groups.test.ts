import { gram, range, sum, symmetricEigen } from "@fedspca/numerics";
import { describe, expect, test } from "vitest";
import { plantedLoadings, plantedRows } from "../../../../test/support/data.ts";
import { fit } from "../../../../test/support/in-process.ts";
import { normalNoise } from "../../../../test/support/trust.ts";
import { candidates } from "./signed-average.ts";
import {
  cumulativePercents,
  digits,
  lacksPitprops,
  largestGap,
  nonzeroLoadings,
  onMatrix,
  onPitprops,
  onThreeFactors,
  percentOf,
  pitprops,
  supportsOf,
  varianceOf,
} from "./testing/fixtures.ts";
import { DECATHLON, FOUR_GROUPS } from "./testing/tables.ts";

const GROUPING = ["signed-average", "variable-clusters", "semi-partition"] as const;
const groupsOf = (model) => supportsOf(model).join(" ");

describe.skipIf(lacksPitprops)("on the pit props, as in Enki (2011)", () => {
  test("signed-average", async () => {
    const model = await onPitprops({ method: "signed-average" });
    expect(groupsOf(model)).toBe("1,2,7,8,9,10 3,4 5,6 11 12 13");
    expect(digits(nonzeroLoadings(model), 2)).toEqual([...range(6).map(() => 0.41), 0.71, 0.71, 0.71, 0.71, 1, 1, 1]);
    expect(model.figures).toEqual({ eigenvalueExponent: 0.36, resemblance: expect.closeTo(0.858, 4) });
    expect([varianceOf(model) / 13, percentOf(model, "adjustedShare") / 100]).toEqual([
      expect.closeTo(0.7684, 4),
      expect.closeTo(0.7325, 4),
    ]);
    expect(largestGap(cumulativePercents(model), [28.8, 42.9, 52.5, 59.9, 66.7, 73.3])).toBeLessThan(0.1);
    expect(model.tuning[0].points).toEqual([
      { value: 4, score: expect.closeTo(0.4866, 4) },
      { value: 6, score: expect.closeTo(0.6285, 4) },
    ]);
    expect((await onPitprops({ method: "signed-average", components: 4 })).figures).toEqual({
      eigenvalueExponent: 0.68,
      resemblance: expect.closeTo(0.8233, 4),
    });
    expect(candidates(pitprops(), symmetricEigen(pitprops()), 13, 13).filter(({ isProper }) => isProper)).toHaveLength(
      29,
    );
  });

  test.each(["variable-clusters", "semi-partition"] as const)("%s", async (method) => {
    const model = await onPitprops({ method });
    expect(groupsOf(model)).toBe("1,2,6,7,8,9,10 3,4 5 11 12 13");
    expect(digits(nonzeroLoadings(model).slice(0, 7), 2)).toEqual([0.42, 0.43, 0.27, 0.4, 0.31, 0.38, 0.4]);
    expect([(100 * varianceOf(model)) / 13, percentOf(model, "adjustedShare")]).toEqual([
      expect.closeTo(76, 1),
      expect.closeTo(73.46, 2),
    ]);
    if (method === "variable-clusters")
      expect(
        digits(
          model.tuning[0].points.slice(4, 7).map(({ score }) => score),
          3,
        ),
      ).toEqual([25.238, 25.637, 24.9]);
  });
});

test("variable-clusters finds the three groups of the decathlon, and keeps its merges", async () => {
  const model = await onMatrix(DECATHLON, 100, { method: "variable-clusters" });
  expect(groupsOf(model)).toBe("1,2,5,6,8,10 3,7,9 4");
  expect(digits(cumulativePercents(model), 2)).toEqual([31.79, 53.97, 63.15]);
  expect([model.merges.length, model.merges.at(-1)]).toEqual([9, model.variables]);
  expect(model.merges).toContainEqual(["x3", "x7", "x9"]);
});

test("semi-partition finds the four groups of its thesis", async () => {
  const model = await onMatrix(gram(FOUR_GROUPS.transpose()), 1000, { method: "semi-partition" });
  expect(groupsOf(model)).toBe("7,8,9,10 4,5,6 2,3 1");
  expect(digits(cumulativePercents(model), 2)).toEqual([36.8, 62.48, 79.55, 89.55]);
});

test.each(["variable-clusters", "semi-partition"] as const)(
  "%s parts the three-factor example in two",
  async (method) => {
    expect(groupsOf(await onThreeFactors({ method, scale: "sd" }))).toBe("5,6,7,8,9,10 1,2,3,4");
  },
);

describe.each(GROUPING)("%s", (method) => {
  const rows = plantedRows(400, plantedLoadings(15, 3, 5), [30, 12, 7], 1);

  test("finds its own number of components, unless one is given", async () => {
    const model = await fit([rows], { method });
    expect([groupsOf(model), model.job.components, model.warnings]).toEqual([
      "1,2,3,4,5 6,7,8,9,10 11,12,13,14,15",
      3,
      [],
    ]);
    for (const components of [1, 2, 4]) {
      const members = supportsOf(await fit([rows], { method, components }));
      expect(members).toHaveLength(components);
      expect(new Set(members.flat()).size).toBe(sum(members.map(({ length }) => length)));
    }
  });

  test("warns that unscaled scores depend on the units", async () => {
    const uneven = rows.map((cell, _, column) => (column === 2 ? 100 * cell : cell));
    expect((await fit([uneven], { method, scale: "none" })).warnings).toContainEqual(
      expect.stringContaining("widest variable"),
    );
    expect((await fit([rows], { method, scale: "none" })).warnings).toEqual([]);
  });
});

test("a variable coded in reverse gets a minus from signed-average, and a warning from semi-partition", async () => {
  const rows = plantedRows(400, plantedLoadings(15, 3, 5), [30, 12, 7], 1).map((cell, _, column) =>
    column === 3 ? -cell : cell,
  );
  const [first] = (await fit([rows], { method: "signed-average" })).components;
  expect(first.loadings.slice(0, 5).map(Math.sign)).toEqual([1, 1, 1, -1, 1]);
  expect((await fit([rows], { method: "semi-partition" })).warnings).toContainEqual(
    expect.stringMatching(/"x4".*coded in reverse/),
  );
});

test("semi-partition finds groups among more columns than rows, and names what it leaves out", async () => {
  const model = await fit([plantedRows(100, plantedLoadings(260, 2, 20), [200, 100], 1)], { method: "semi-partition" });
  expect(supportsOf(model).map((members) => members.filter((variable) => variable <= 40))).toEqual(
    [1, 21].map((first) => range(20).map((place) => first + place)),
  );
  expect(model.warnings).toEqual([expect.stringMatching(/No component holds \d+ variables/)]);
});

test.each([900, 150])("semi-partition keeps 25 equal groups apart, from %i rows", async (rows) => {
  const model = await fit([plantedRows(rows, plantedLoadings(100, 25, 4), Array(25).fill(12), 1)], {
    method: "semi-partition",
  });
  const groups = range(25).map((group) => String(range(4).map((member) => 4 * group + member + 1)));
  expect(supportsOf(model).map(String).sort()).toEqual(groups.sort());
});

test("semi-partition keeps a column apart from its exact opposite's group, however the rows are split", async () => {
  const planted = plantedRows(120, plantedLoadings(10, 2, 5), [20, 14], 1);
  const rows = planted.beside(planted.selectColumns([0]).map((cell) => 100 - 3 * cell));
  for (const parts of [[rows], [rows.rowRange(0, 50), rows.rowRange(50, 120)]]) {
    const model = await fit(parts, { method: "semi-partition" });
    expect(supportsOf(model).map(String)).toEqual(["1,2,3,4,5", "6,7,8,9,10", "11"]);
    expect(model.warnings.join()).toContain("coded in reverse");
  }
});

test("semi-partition does not advise a lower correlation when the model is full", async () => {
  const { components, warnings } = await fit([normalNoise(8, 60, 1)], { method: "semi-partition" });
  expect([components.length, warnings[0]]).toEqual([7, expect.stringContaining("can have only 7 components")]);
});

test("semi-partition finds no more groups than the data has dimensions, and says when it only fills a count", async () => {
  const rows = normalNoise(200, 9, 1).map(Math.exp);
  const model = await fit([rows], { method: "semi-partition", preprocess: "clr" });
  expect([model.components.length, model.warnings[0]]).toEqual([8, expect.stringContaining('No component holds "x9"')]);
  expect((await fit([rows], { method: "semi-partition", components: 2 })).warnings[0]).toMatch(
    /only 0 groups.*fills 2/,
  );
});

test("semi-partition does not take the chance correlations of a few rows for reverse coding", async () => {
  const { warnings } = await fit([normalNoise(15, 40, 1)], { method: "semi-partition" });
  expect(warnings.join()).not.toContain("coded in reverse");
});

test("a variable that groups of equal variance have misplaced is named", async () => {
  const model = await fit([plantedRows(400, plantedLoadings(15, 3, 5), [30, 20, 12], 1)], { method: "signed-average" });
  expect(supportsOf(model)[0]).toEqual([4, 6, 7, 8, 9, 10]);
  expect(model.warnings).toEqual([expect.stringContaining('The group of "x4" is doubtful')]);
});
