import { Matrix, range, seededRandom, sum } from "@fedspca/numerics";
import { inverse, Matrix as LibraryMatrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { covarianceOf } from "../../../../test/support/data.ts";
import { fit } from "../../../../test/support/in-process.ts";
import { MULTISOURCE, simulation, spread } from "../../../../test/support/multisource.ts";
import { smallSourceTrials } from "../../../../test/support/small-sources.ts";
import { parseJob } from "../catalogue/parse.ts";
import { beyondFirstRelease } from "../catalogue/upgrades.ts";

describe("a source of 13 rows", () => {
  test.each([false, true])("leaves out its gross outliers, with reweight %s", async (reweight) => {
    expect((await smallSourceTrials(12, { rows: 13, settings: { reweight } })).kept).toBe(0);
  });

  test.each(["mcd", "identity"] as const)(
    "is named when a strict guard makes it keep them, with target %s",
    async (target) => {
      const design = { rows: 13, distance: 50, minRowsChanged: 10, settings: { target } };
      const { kept, silent } = await smallSourceTrials(8, design);
      expect(kept).toBe(8);
      expect(silent).toBe(0);
    },
  );

  test("draws no warning when it is clean", async () => {
    expect((await smallSourceTrials(12, { rows: 13, distance: 0 })).warned).toBe(0);
  });
});

test("a source that alpha leaves no room to trim is named", async () => {
  const rows = [11, 60].map((count) => seededRandom(count).normalMatrix(count, 3));
  const { warnings } = await fit(rows, { method: "multisource", alpha: 0.9, eta: 0 });
  expect(warnings).toEqual([expect.stringMatching(/^Source "site1" is not robust: at alpha 0.9/)]);
});

describe("reweight", () => {
  const sources = simulation(2, { count: 2, rows: 120, contamination: () => 0.15 });
  const job = { ...MULTISOURCE, scale: "none", smoothing: 0.3, eta: 0, maxCondition: 1e6 } as const;

  test("smooths the moments of the rows within the raw fit's 97.5% ellipsoid", async () => {
    // The 97.5% point of chi-square with 10 degrees of freedom, and the share below it with 12.
    const [edge, below] = [20.483177, 0.94152];
    const raw = await fit(spread(sources, 2), job, 0);
    const kept = (raw.sources ?? []).map(({ mean, covariance }, index) => {
      const precision = inverse(new LibraryMatrix(covariance));
      const inside = sources[index].rows.toArrays().filter((row) => {
        const deviation = LibraryMatrix.rowVector(row.map((value, j) => value - mean[j]));
        return deviation.mmul(precision).dot(deviation) <= edge;
      });
      return Matrix.fromRows(inside);
    });
    const own = kept.map((rows) => covarianceOf(rows).scaled(0.975 / below));
    const model = await fit(spread(sources, 2), { ...job, reweight: true }, 0);
    for (const [index, { mean, covariance }] of (model.sources ?? []).entries()) {
      expect(kept[index].rows).toBeGreaterThan(90);
      expect(mean[3]).toBeCloseTo(sum(kept[index].column(3)) / kept[index].rows, 10);
      const expected = own[index].scaled(0.7).plus(own[1 - index], 0.3);
      expect(Matrix.fromRows(covariance).minus(expected).largestMagnitude()).toBeLessThan(1e-3);
    }
    expect(model.run.rounds).toBe(raw.run.rounds + 1);
  });

  test("is skipped at alpha 1", async () => {
    const [plain, asked] = [
      await fit(spread(sources, 1), { ...job, alpha: 1 }),
      await fit(spread(sources, 1), { ...job, alpha: 1, reweight: true }),
    ];
    expect([asked.sources, asked.run.rounds]).toEqual([plain.sources, plain.run.rounds]);
  });

  test("regularises a source with more columns than rows", async () => {
    const wide = range(3).map((seed) => seededRandom(seed).normalMatrix(12, 15));
    const model = await fit(wide, { method: "multisource", smoothing: 0, eta: 0, reweight: true });
    for (const { covariance } of model.sources ?? []) {
      expect(inverse(new LibraryMatrix(covariance)).max()).toBeLessThan(1e4);
    }
  });

  test("is the only thing that a worker of the first release lacks", () => {
    const lacking = [false, true].map((reweight) => beyondFirstRelease(parseJob({ method: "multisource", reweight })));
    expect(lacking).toEqual([undefined, "setting reweight"]);
  });
});

test("the fit warns when over a tenth of the rows are flagged", async () => {
  const warningsAt = async (share: number) =>
    (await fit(spread(simulation(1, { count: 3, contamination: () => share }), 1), { ...MULTISOURCE, eta: 0 }))
      .warnings;
  expect(await warningsAt(0)).toEqual([]);
  expect(await warningsAt(0.2)).toEqual([expect.stringMatching(/^At least [56]\d of 300 rows/)]);
});
