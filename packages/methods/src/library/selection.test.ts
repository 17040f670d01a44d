import { gram, Matrix, multiply, range, seededRandom, sum, support, symmetricEigen } from "@fedspca/numerics";
import { describe, expect, test } from "vitest";
import { plantedLoadings, plantedRows, wdbc } from "../../../../test/support/data.ts";
import { fit, loadingsOf } from "../../../../test/support/in-process.ts";
import { countSeeds, normalNoise, planted } from "../../../../test/support/trust.ts";
import {
  digits,
  figuresOf,
  lacksPitprops,
  largestGap,
  largestRise,
  nonzeroLoadings,
  onMatrix,
  onPitprops,
  supportsOf,
  varianceOf,
} from "./testing/fixtures.ts";
import { meanOver, noise } from "./testing/repeats.ts";
import { TEACHING } from "./testing/tables.ts";

const best = ({ ranking }, count: number) => ranking.slice(0, count).map(({ variable }) => Number(variable.slice(1)));
const scoresOf = ({ ranking, variables }) =>
  variables.map((name) => ranking.find(({ variable }) => variable === name).score);

describe("adaptive", () => {
  test.each(range(5))("gives the zeros of Leng and Wang's teaching evaluations, with the seed %i", async (seed) => {
    const model = await onMatrix(TEACHING, 251, { method: "adaptive", components: 3, scale: "none", seed });
    const printed = Matrix.fromColumns([
      [0.483, 0.376, 0.328, 0.11, 0, 0, 0.458, 0.394, 0.375],
      [0, 0, 0, 0.643, 0.515, 0.567, 0, 0, 0],
      [-0.32, -0.331, -0.224, 0, 0, 0, 0.658, 0.468, -0.291],
    ]);
    expect(support(loadingsOf(model).data)).toEqual(support(printed.data));
    expect(loadingsOf(model).minus(printed).largestMagnitude()).toBeLessThan(0.06);
  });

  test("refuses what has no sampling error to speak of, and warns of equal variances", async () => {
    await expect(fit([normalNoise(8, 10, 1)], { method: "adaptive" })).rejects.toThrow("more rows than columns");
    const rows = plantedRows(200, plantedLoadings(8, 2, 4), [10, 10], 1);
    await expect(fit([rows.beside(rows.selectColumns([2]))], { method: "adaptive" })).rejects.toThrow(
      '"x9" follows from',
    );
    const axes = plantedLoadings(8, 2, 4);
    const even = Matrix.identity(8).plus(gram(axes.transpose()), 9);
    expect((await onMatrix(even, 200, { method: "adaptive" })).warnings).toContainEqual(
      expect.stringMatching(/components 1, 2 has about the variance of another.*Use --method faspca/),
    );
  });
});

describe("proximal", () => {
  test.skipIf(lacksPitprops)("on the pit props", async () => {
    const model = await onPitprops({ method: "proximal", components: 3, lambda: 0.5 });
    expect(supportsOf(model).join(" ")).toBe("1,2,6,7,8,9,10 3,4 5");
    expect(
      largestGap(nonzeroLoadings(model), [
        0.45,
        0.461,
        0.197,
        0.398,
        0.278,
        0.38,
        0.407,
        Math.SQRT1_2,
        Math.SQRT1_2,
        1,
      ]),
    ).toBeLessThan(0.002);
    expect(digits(figuresOf(model, "adjustedShare"), 4)).toEqual([0.3054, 0.1389, 0.0767]);
  });

  test("without a penalty, it goes from a start on a few variables to the eigenvectors", async () => {
    const model = await onMatrix(TEACHING, 251, {
      method: "proximal",
      components: 3,
      lambda: 0,
      scale: "none",
      tolerance: 1e-8,
    });
    const wide = plantedRows(100, plantedLoadings(40, 2, 5), [30, 12], 1);
    const job = { scale: "none", tolerance: 1e-8 } as const;
    const pairs = [
      [model, await onMatrix(TEACHING, 251, { method: "pca", components: 3, ...job })],
      [await fit([wide], { method: "proximal", lambda: 0, ...job }), await fit([wide], { method: "pca", ...job })],
    ];
    for (const [found, wanted] of pairs)
      expect(loadingsOf(found).minus(loadingsOf(wanted)).largestMagnitude()).toBeLessThan(1e-4);
  });

  test("improves on its start and on PCA, with five components among 200 columns (Shi, Yang and Xue)", async () => {
    const axes = plantedLoadings(200, 5, 10);
    const [fitted, start, plain] = await meanOver("proximal", async (seed) => {
      const rows = plantedRows(100, axes, [61, 41, 26, 16, 9], seed);
      const job = { components: 5, scale: "none" } as const;
      const least = 1 + 3 * Math.sqrt(Math.log(200) / 100);
      const screened = rows.map((cell, _, j) => (sum(rows.column(j).map((x) => x * x)) / 100 > least ? cell : 0));
      const models = [await fit([rows], { ...job, method: "proximal" }), await fit([rows], { ...job, method: "pca" })];
      const [own, dense] = models.map(loadingsOf);
      const thresholded = symmetricEigen(gram(screened)).vectors.selectColumns(range(5));
      return [own, thresholded, dense].map(
        (found) => gram(found.transpose()).minus(gram(axes.transpose())).norm() ** 2,
      );
    });
    expect(fitted).toBeLessThan(Math.min(start, plain / 3));
  });
});

describe("regression", () => {
  /** Rows with the covariance I + strength u u', where u is +-1 / sqrt(count) on the first variables. */
  const spiked = (rows: number, columns: number, count: number, strength: number, seed: number) =>
    plantedRows(
      rows,
      plantedLoadings(columns, 1, count).map((x, i) => (i % 2 ? -x : x)),
      [1 + strength],
      seed,
    );

  test("gives the population value of Bresler, Park and Persu", async () => {
    const axis = plantedLoadings(20, 1, 5);
    const matrix = Matrix.identity(20).plus(multiply(axis, axis.transpose()), 3);
    const job = {
      method: "regression",
      components: 1,
      nonzeros: 5,
      lassoPenalty: 0,
      scale: "none",
      simulations: 0,
    } as const;
    const model = await onMatrix(matrix, 1000, job);
    expect(
      largestGap(
        scoresOf(model),
        range(20).map((i) => (i < 5 ? (9 * 0.2 * 0.8) / (1 + 3 * 0.8) : 0)),
      ),
    ).toBeLessThan(1e-6);
    expect(model.pValue).toBeUndefined();
  });

  test.skipIf(lacksPitprops)("on the pit props", async () => {
    expect(varianceOf(await onPitprops({ method: "regression", components: 1, nonzeros: 7 }))).toBeCloseTo(3.4414, 4);
  });

  // For 30 variables, these are the means of 40 runs with scikit-learn's lasso.
  test.each([
    [10, "sd", 1],
    [20, "none", 0.98],
    [30, "none", 0.835],
    [30, "sd", 0.739],
  ] as const)("finds a support of %i among 625 columns with the scale %s", async (nonzeros, scale, expected) => {
    const [found] = await meanOver(`regression ${nonzeros} ${scale}`, async (seed) => {
      const model = await fit([spiked(625, 625, nonzeros, 3, seed)], {
        method: "regression",
        components: 1,
        nonzeros,
        scale,
        simulations: 0,
      });
      return [supportsOf(model)[0].filter((variable) => variable <= nonzeros).length / nonzeros];
    });
    expect(found).toBeGreaterThan(expected - noise(0.08));
  });

  test("its p-value is uniform on noise, and small on a weak spike", async () => {
    const pValue = async (rows, seed) =>
      (await fit([rows], { method: "regression", components: 1, simulations: 19, seed })).pValue;
    const pValues = await Promise.all(range(100).map((seed) => pValue(normalNoise(60, 12, 1000 + seed), seed)));
    expect(pValues.filter((value) => value <= 0.05).length).toBeLessThan(12);
    expect(Math.abs(sum(pValues) / 100 - 0.525)).toBeLessThan(0.09);
    expect(
      await countSeeds(10, async (seed) => (await pValue(spiked(200, 50, 8, 2, 1000 + seed), seed)) <= 0.05),
    ).toBeGreaterThan(7);
  });

  test("its own penalty finds more of a component among many columns and few rows than the paper's", async () => {
    const found = async (lassoPenalty?: number) => {
      const job = { method: "regression", components: 1, nonzeros: 10, simulations: 0, lassoPenalty } as const;
      const models = await Promise.all([1, 2, 3].map((seed) => fit([spiked(40, 400, 10, 10, seed)], job)));
      return models.flatMap((model) => supportsOf(model)[0]).filter((variable) => variable <= 10).length;
    };
    expect(await found()).toBeGreaterThan((await found(0.1)) + 4);
  });

  test("its p-value does not depend on the units, and clr has none", async () => {
    const [rows, job] = [spiked(100, 8, 3, 1.5, 1), { method: "regression", components: 1 }] as const;
    const uneven = await fit([rows.map((cell, _, j) => (j === 7 ? 1e4 * cell : cell))], { ...job, scale: "none" });
    expect(uneven.pValue).toBe((await fit([rows], job)).pValue);
    expect(uneven.pValue).toBeLessThan(0.5);
    const shares = await fit([rows.map(Math.exp)], { ...job, preprocess: "clr" });
    expect([shares.pValue, shares.warnings[0]]).toEqual([undefined, expect.stringContaining("no p-value")]);
  });

  test("warns of a penalty that hides everything, but not of its own on noise", async () => {
    const warned = async (rows, lassoPenalty?: number) =>
      (await fit([rows], { method: "regression", components: 1, simulations: 0, lassoPenalty })).warnings.join();
    expect(await warned(spiked(100, 8, 3, 5, 1), 2)).toContain("every Q at zero");
    expect(await warned(normalNoise(2000, 3, 1))).not.toContain("every Q at zero");
  });

  test("its components share no variable, and part two factors that are equally strong", async () => {
    const twins = planted({ rows: 200, columns: 30, variances: [10, 10], width: 5 }, 1);
    for (const nonzeros of [5, undefined]) {
      const model = await fit([twins], { method: "regression", nonzeros, simulations: 0 });
      expect(supportsOf(model).map(String).sort()).toEqual(["1,2,3,4,5", "6,7,8,9,10"]);
    }
    expect(
      new Set(supportsOf(await fit([wdbc().rows], { method: "regression", nonzeros: 8, simulations: 0 })).flat()).size,
    ).toBe(16);
    await expect(fit([wdbc().rows], { method: "regression", nonzeros: 16 })).rejects.toThrow("need 32 of 30");
  });
});

describe("bi-sparse", () => {
  const rowsOf = (seed: number) => planted({ rows: 100, columns: 50, variances: [9, 4], width: 5 }, seed);

  test("ranks the ten planted variables first, nearly always keeps just those, and its objective never rises", async () => {
    const exact = await countSeeds(50, async (seed) => {
      const model = await fit([rowsOf(seed)], { method: "bi-sparse", scale: "none" });
      expect(largestRise(model)).toBeLessThan(1e-12);
      expect(Math.max(...best(model, 10))).toBe(10);
      return model.ranking.filter(({ score }) => score > 0).length === 10;
    });
    expect(exact).toBeGreaterThan(47);
  });

  test("its default cut-offs give way where every variable belongs, and given ones do not", async () => {
    const rows = planted({ rows: 300, columns: 12, variances: [30, 15], width: 6 }, 1);
    expect(
      supportsOf(await fit([rows], { method: "bi-sparse" }))
        .map(String)
        .sort(),
    ).toEqual(["1,2,3,4,5,6", "7,8,9,10,11,12"]);
    expect(supportsOf(await fit([rows.selectColumns([0])], { method: "bi-sparse", components: 1 }))).toEqual([[1]]);
    await expect(fit([rows], { method: "bi-sparse", variableCutoff: 0.9 })).rejects.toThrow("no variable is left");
  });

  test("is PCA without its penalties", async () => {
    const model = await fit([rowsOf(1)], { method: "bi-sparse", variableCutoff: 0, loadingCutoff: 0 });
    expect(model.history.at(-1).objective).toBeCloseTo(-sum(model.pcaShares) / model.pcaShares[0], 8);
    expect(
      loadingsOf(model)
        .minus(loadingsOf(await fit([rowsOf(1)], { method: "pca" })))
        .largestMagnitude(),
    ).toBeLessThan(1e-4);
  });
});

describe("ranking", () => {
  const job = { method: "ranking", components: 1, nonzeros: 3, scale: "none" } as const;

  test("meets the closed forms for a diagonal covariance, and for no penalty on the variables", async () => {
    const diagonal = Matrix.from(4, 4, (i, j) => (i === j ? [0.6, 0.3, 0.08, 0.02][i] : 0));
    const model = await onMatrix(diagonal, 100, { ...job, rankPenalty: 0.1, variablePenalty: 0.01 });
    expect(largestGap(scoresOf(model), [0.9083, 0.8167, 0.3125, 0])).toBeLessThan(1e-4);
    const { values, vectors } = symmetricEigen(TEACHING.scaled(1 / TEACHING.trace()));
    const kept = vectors.map((entry, _, j) => entry * Math.max(0, 1 - 0.1 / (2 * values[j])));
    const free = await onMatrix(TEACHING, 251, { ...job, rankPenalty: 0.1, variablePenalty: 0 });
    expect(
      largestGap(
        scoresOf(free),
        range(9).map((i) => Math.hypot(...kept.row(i))),
      ),
    ).toBeLessThan(1e-8);
  });

  test.skipIf(lacksPitprops)("on the pit props, its order depends on the penalty", async () => {
    const model = await onPitprops({ ...job, rankPenalty: 0.1 });
    expect([model.figures.objective, best(model, 4)]).toEqual([expect.closeTo(0.634917, 6), [4, 3, 7, 2]]);
    expect(best(await onPitprops({ ...job, rankPenalty: 0.01 }), 4)).toEqual([12, 11, 5, 13]);
  });

  test("takes under 50 steps, and its loadings are PCA on its best variables", async () => {
    for (const seed of range(10)) {
      const rows = multiply(normalNoise(100, 40, seed), seededRandom(100 + seed).normalMatrix(40, 40));
      const model = await fit([rows], { method: "ranking", nonzeros: 10 });
      expect(model.history.filter(({ phase }) => phase === "ranking").length).toBeLessThan(50);
      const columns = best(model, 10)
        .sort((left, right) => left - right)
        .map((variable) => variable - 1);
      const wanted = loadingsOf(await fit([rows.selectColumns(columns)], { method: "pca", tolerance: 1e-10 }));
      expect(loadingsOf(model).selectRows(columns).minus(wanted).largestMagnitude()).toBeLessThan(1e-7);
    }
  });

  test.each([14, 60])(
    "by default, it ranks two factors' variables above the noise among %i columns",
    async (columns) => {
      const rows = planted({ rows: 150, columns, variances: [15, 8], width: 4 }, 1);
      expect(Math.max(...best(await fit([rows], { method: "ranking" }), 8))).toBe(8);
    },
  );

  test("refuses a penalty that leaves nothing", async () => {
    await expect(onMatrix(TEACHING, 251, { ...job, rankPenalty: 1.5 })).rejects.toThrow("rankPenalty well below");
  });
});
