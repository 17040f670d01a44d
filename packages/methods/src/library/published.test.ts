// biome-ignore-all lint/suspicious/noApproximativeNumericConstant: the figures stand as they were printed
import { range, sum } from "@fedspca/numerics";
import { describe, expect, test } from "vitest";
import { loadingsOf } from "../../../../test/support/in-process.ts";
import {
  countsOf,
  digits,
  figuresOf,
  lacksPitprops,
  largestGap,
  nonzeroLoadings,
  onPitprops,
  onThreeFactors,
  percentOf,
  pitpropsOptimum,
  supportsOf,
  varianceOf,
} from "./testing/fixtures.ts";

describe.skipIf(lacksPitprops)("on the pit props", () => {
  test.each([
    ["sdp", {}],
    ["dc", {}],
    ["gpower", {}],
    ["path", { 9: 4.1159 }],
    ["svd-threshold", { 3: 2.3294, 4: 2.8827 }],
  ] as const)("%s reaches the exhaustive optimum at every count, except %j", async (method, misses) => {
    for (const [index, optimum] of pitpropsOptimum().entries()) {
      const model = await onPitprops({ method, components: 1, nonzeros: index + 1 });
      expect(countsOf(model)).toEqual([index + 1]);
      expect(varianceOf(model)).toBeCloseTo(misses[index + 1] ?? optimum, index + 1 in misses ? 4 : 9);
      expect(model.warnings.join()).not.toMatch("converge");
    }
  });

  test("sdp's bound is never below the optimum, however early it stops", async () => {
    const boundsAfter = async (maxRounds?: number) => {
      const fits = range(13).map((index) =>
        onPitprops({ method: "sdp", components: 1, nonzeros: index + 1, maxRounds }),
      );
      return (await Promise.all(fits)).flatMap((model) => figuresOf(model, "bound"));
    };
    const bounds = await boundsAfter();
    expect(digits(bounds.slice(1, 7), 4)).toEqual([1.954, 2.5218, 3.0172, 3.4581, 3.8137, 4.0316]);
    for (const found of [bounds, await boundsAfter(3)]) {
      for (const [index, optimum] of pitpropsOptimum().entries()) expect(found[index]).toBeGreaterThanOrEqual(optimum);
    }
  });

  test("gpower", async () => {
    for (const hardThreshold of [false, true]) {
      const fits = [0, 0.4, 0.5].map((threshold) =>
        onPitprops({ method: "gpower", components: 1, threshold, hardThreshold }),
      );
      expect(digits((await Promise.all(fits)).map(varianceOf), 4)).toEqual([4.2186, 3.9962, 3.771]);
    }
    const model = await onPitprops({ method: "gpower", components: 6 });
    expect(countsOf(model)).toEqual([6, 2, 1, 2, 1, 1]);
    expect(percentOf(model, "adjustedShare")).toBeCloseTo(72.02, 2);
  });

  test("greedy", async () => {
    const model = await onPitprops({ method: "greedy", components: 6 });
    expect(supportsOf(model).join(" ")).toBe("1,2,6,7,8,9,10 3,4,11,12 2,5,6,7,13 11,12 6,8,11,12,13 5,13");
    expect(sum(figuresOf(model, "adjustedShare")) / sum(model.pcaShares)).toBeCloseTo(0.9012, 4);
  });

  test("greedy does not depend on which column comes first", async () => {
    const columns = [5, 1, 2, 3, 4, 6, 7, 8, 9, 10, 11, 12, 13].map((number) => `x${number}`);
    expect(varianceOf(await onPitprops({ method: "greedy", components: 1, nonzeros: 7, columns }))).toBeCloseTo(
      3.9962,
      4,
    );
  });

  test("elastic-net gives the table of Zou, Hastie and Tibshirani", async () => {
    const model = await onPitprops({ method: "elastic-net", components: 6, lambda: [0.06, 0.16, 0.1, 0.5, 0.5, 0.5] });
    expect(supportsOf(model).join(" ")).toBe("1,2,5,7,8,9,10 3,4,8,12 5,6,7,13 11 12 13");
    expect(digits(nonzeroLoadings(model), 3)).toEqual([
      0.477, 0.476, -0.177, 0.25, 0.344, 0.416, 0.4, 0.785, 0.619, -0.021, 0.013, 0.641, 0.589, 0.492, -0.016, 1, 1, 1,
    ]);
    expect(digits(figuresOf(model, "adjustedShare"), 3)).toEqual([0.28, 0.14, 0.133, 0.074, 0.068, 0.062]);
  });

  test("uslpca gives the table of Adachi and Trendafilov, or a better one", async () => {
    const table = await onPitprops({
      method: "uslpca",
      components: 6,
      nonzeros: [7, 2, 3, 2, 2, 1],
      randomStarts: 100,
    });
    expect(supportsOf(table).join(" ")).toBe("1,2,6,7,8,9,10 3,4 5,6,7 10,11 8,12 13");
    expect(largestGap(figuresOf(table, "fittedShare"), [0.291, 0.139, 0.128, 0.088, 0.086, 0.07])).toBeLessThan(0.001);
    expect(percentOf(table, "fittedShare")).toBeCloseTo(80.18, 2);
    const free = await onPitprops({ method: "uslpca", components: 6, totalNonzeros: 17 });
    expect(percentOf(free, "fittedShare")).toBeCloseTo(80.24, 2);
  });

  test("uslpca's BIC chooses 40 loadings", async () => {
    const model = await onPitprops({ method: "uslpca", components: 6 });
    expect(sum(countsOf(model))).toBe(40);
    expect(percentOf(model, "fittedShare")).toBeCloseTo(86.8, 1);
  });

  test.each([
    [{ method: "feature-sparse", components: 3, nonzeros: 7 }, 6.38763],
    [{ method: "feature-sparse", components: 2, nonzeros: 6 }, 4.91918],
    [{ method: "feature-sparse", components: 2, nonzeros: 6, randomStarts: 20 }, 4.93619],
    [{ method: "soap", components: 1, nonzeros: 7 }, 3.9962],
    [{ method: "soap", components: 2, nonzeros: 8 }, 5.8621],
    [{ method: "soap", components: 3, nonzeros: 9 }, 7.2024],
  ] as const)("%j has the variance %f", async (job, variance) => {
    expect(varianceOf(await onPitprops(job))).toBeCloseTo(variance, 4);
  });

  test("automatic", async () => {
    const model = await onPitprops({ method: "automatic", components: 6 });
    expect(digits(figuresOf(model, "correctedEigenvalue"), 4)).toEqual([
      4.1693, 2.3419, 1.8525, 1.0899, 0.8956, 0.8056,
    ]);
    expect(countsOf(model)).toEqual([11, 11, 11, 9, 11, 8]);
    expect(countsOf(await onPitprops({ method: "automatic", components: 6, signalShare: 0.8 }))).toEqual([
      6, 6, 6, 3, 5, 3,
    ]);
  });

  test("path", async () => {
    const model = await onPitprops({ method: "path", components: 6, nonzeros: 4 });
    expect(supportsOf(model).join(" ")).toBe("1,2,9,10 5,6,7,13 3,4,10,12 3,4,8,12 1,9,10,11 4,5,7,13");
    expect(sum(model.tuning.map(({ points }) => points[3].score))).toBeCloseTo(0.8068, 4);
    expect(percentOf(model, "adjustedShare")).toBeCloseTo(74.14, 2);
    const curve = model.tuning[0].points.map(({ score }) => 13 * score);
    expect(largestGap(curve, pitpropsOptimum().with(8, 4.1159))).toBeLessThan(1e-4);
  });

  test("dc", async () => {
    const fits = [0.1, 0.2, 0.3, 0.5].map((lambda) => onPitprops({ method: "dc", components: 1, lambda }));
    expect((await Promise.all(fits)).flatMap(countsOf)).toEqual([7, 6, 5, 2]);
    await expect(onPitprops({ method: "dc", components: 1, lambda: 1.5 })).rejects.toThrow("Lower lambda");
    const model = await onPitprops({ method: "dc", components: 6, nonzeros: [6, 2, 2, 1, 1, 1] });
    const published = [0.449, 0.459, 0.374, 0.332, 0.403, 0.419, 0.707, 0.707];
    expect(largestGap(nonzeroLoadings(model).slice(0, 8), published)).toBeLessThan(0.01);
    expect(percentOf(model, "adjustedShare")).toBeCloseTo(73.67, 2);
    expect(model.components.every(({ converged }) => converged)).toBe(true);
  });

  test("fused has the zeros of Guo and others, and their values to within 0.04", async () => {
    const model = await onPitprops({ method: "fused", components: 6 });
    expect(model.job).toMatchObject({ lambda: 32, fusion: 10 });
    expect(supportsOf(model).join(" ")).toBe("1,2,6,7,8,9,10 3,4 5,6 11 12 13");
    const published = [0.408, 0.408, 0.052, 0.408, 0.408, 0.408, 0.408, 0.707, 0.707, 0.707, 0.707, 1, 1, 1];
    expect(largestGap(nonzeroLoadings(model), published)).toBeLessThan(0.04);
    expect(new Set(loadingsOf(model).column(0).filter(Boolean)).size).toBe(2);
  });
});

describe("on the three-factor example", () => {
  test.each([
    { method: "elastic-net", lambda: 500 },
    { method: "sdp", nonzeros: 4 },
    { method: "path", nonzeros: 4 },
  ] as const)("%j finds the two factors", async (job) => {
    const model = await onThreeFactors(job);
    expect(supportsOf(model).join(" ")).toBe("5,6,7,8 1,2,3,4");
    expect(digits(nonzeroLoadings(model), 3)).toEqual(range(8).map(() => 0.5));
    expect(digits(figuresOf(model, "adjustedShare"), 3)).toEqual([0.409, 0.395]);
  });

  test("sdp proves 1201 the best, which svd-threshold misses", async () => {
    const job = { components: 1, nonzeros: 4 };
    expect(figuresOf(await onThreeFactors({ method: "sdp", ...job }), "bound")[0]).toBeCloseTo(1201, 1);
    expect(varianceOf(await onThreeFactors({ method: "svd-threshold", ...job }))).toBeCloseTo(1140.02, 2);
  });
});
