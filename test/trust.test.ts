import { METHOD_NAMES, takesSetting } from "@fedspca/methods";
import {
  cholesky,
  Matrix,
  multiply,
  normalized,
  range,
  softThreshold,
  sum,
  symmetricEigen,
  timesVector,
} from "@fedspca/numerics";
import { report } from "fedspca";
import { describe, expect, test } from "vitest";
import { caseFile, fitCase, groupsOf, marksOf, supportsOf } from "./support/cases.ts";
import { commandSync } from "./support/command.ts";
import { covarianceOf, standardisedRows, wdbc } from "./support/data.ts";
import { deal, fit, leastJob, loadingsOf } from "./support/in-process.ts";
import { FEW_OF_MANY, normalNoise, planted, recovers } from "./support/trust.ts";

const SHARED = METHOD_NAMES.filter((method) => method !== "multisource");
const cancer = wdbc().rows;
const two = planted({ rows: 120, columns: 30, variances: [15, 8], width: 5 }, 1);

describe("the noise floor", () => {
  test("pure noise gives a model, and says so first in the summary and the report", async () => {
    const { status, stdout } = commandSync("simulate", caseFile("noise"), "--in-process", "--split", "3");
    expect(status).toBe(0);
    expect(stdout).toMatch(/^Components 1 and 2 cannot be told from noise[\s\S]*Add --validate/);
    const model = await fitCase("noise");
    expect(marksOf(model)).toEqual([true, true]);
    expect(await report({ model })).toMatch(
      /<header>\s*<p class="notice"><b>Components 1 and 2 cannot[\s\S]*Scree plot/,
    );
  });

  test.each(SHARED)("%s marks noise, and leaves two real factors alone", async (method) => {
    const noise = await fit([normalNoise(120, 30, 2)], {
      ...leastJob(method, 30),
      ...(method === "fused" && { lambda: 1, fusion: 0.1 }),
    });
    expect(new Set(marksOf(noise))).toEqual(new Set([true]));
    // As a grid of six by five, each factor fills one line.
    const model = await fit(deal(two, 2), {
      method,
      components: "auto",
      ...(method === "tensor" && { shape: [6, 5] }),
    });
    expect([marksOf(model), model.warnings, model.job.components]).toEqual([[false, false], [], 2]);
  });

  test.each(["faspca", "fsspca"] as const)(
    "%s keeps the planted genes alone, and its job gives the model again",
    async (method) => {
      expect(
        supportsOf(await fitCase("genes-in-cols", { method }))
          .flat()
          .join(""),
      ).toBe("a0a1a2a3a4b0b1b2b3b4");
      const rows = planted(FEW_OF_MANY, 3);
      const model = await fit(deal(rows, 3), { method });
      expect(recovers(model, FEW_OF_MANY)).toBe(true);
      expect(
        loadingsOf(await fit([rows], model.job))
          .minus(loadingsOf(model))
          .largestMagnitude(),
      ).toBeLessThan(1e-5);
    },
  );

  test("holds where the covariance is too large to learn whole", async () => {
    const design = { rows: 400, columns: 1500, variances: [6, 4], width: 8 };
    const model = await fit(deal(planted(design, 1), 2), { components: 3 });
    expect([recovers(model, design), ...marksOf(model)]).toEqual([true, false, false, true]);
  });

  test("does not judge a component of one variable that was asked for, nor mark a large unscaled one", async () => {
    expect(marksOf(await fit([two], { nonzeros: [1, 5] }))).toEqual([undefined, false]);
    const large = normalNoise(200, 10, 1).map((cell, _, column) => (column === 3 ? 10 * cell : cell));
    expect(marksOf(await fit([large], { scale: "none" }))).toEqual([false, true]);
  });

  test.each(["faspca", "fsspca"] as const)("%s takes a lone column before the difference of a pair", async (method) => {
    const rows = two.selectColumns([0, 1, 20]);
    const { values } = symmetricEigen(covarianceOf(standardisedRows(rows)));
    expect((await fit([rows], { method })).components[1].explainedShare).toBeCloseTo(values[1] / 3, 2);
  });

  test("feature-sparse's job gives the model again, though it now names the count", async () => {
    for (const seed of range(5)) {
      const rows = normalNoise(200, 30, seed);
      const model = await fit([rows], { method: "feature-sparse" });
      expect(supportsOf(await fit([rows], model.job))).toEqual(supportsOf(model));
    }
  });

  test("FSSPCA does not collapse to one variable on wide data", async () => {
    const [together, inTurn] = [
      await fitCase("fsspca-collapse", { method: "fsspca" }),
      await fitCase("fsspca-collapse"),
    ];
    expect(marksOf(together)).toEqual([false, false]);
    for (const k of range(2))
      expect(together.components[k].explainedShare).toBeGreaterThan(inTurn.components[k].explainedShare / 2);
  });
});

test("a share of variance gives the fewest components that reach it", async () => {
  const { values } = symmetricEigen(covarianceOf(standardisedRows(cancer)));
  const needed = 1 + values.findIndex((_, last) => sum(values.subarray(0, last + 1)) >= 0.9 * 30);
  expect((await fit([cancer], { method: "pca", components: 0.9 })).components).toHaveLength(needed);
  const shares = (await fit([cancer], { method: "gpower", nonzeros: 4, components: 0.6 })).components.map(
    (each) => each.explainedShare,
  );
  expect([sum(shares.slice(0, -1)) < 0.6, sum(shares) >= 0.6]).toEqual([true, true]);
  await expect(fit([normalNoise(300, 300, 1)], { components: 0.99 })).rejects.toThrow("even plain PCA explains only");
});

test("a share that is met exactly needs no further component", async () => {
  for (const count of [3, 6, 9, 12])
    expect((await fit([two], { method: "gpower", nonzeros: 1, components: count / 30 })).components).toHaveLength(
      count,
    );
});

test.each([
  [{ components: 0.6, lambda: 260 }, 2, "Only 2 components can be fitted"],
  [{ components: 0.9, method: "feature-sparse", nonzeros: 3 }, 3, "Only 3 components can be fitted"],
  [{ components: "auto", lambda: 330 }, 1, "2 components stand out from noise, but only 1 can be fitted"],
] as const)("%j gives the components that its sparsity leaves room for, and says so", async (job, count, warning) => {
  const { components, warnings } = await fit([two], job);
  expect(components).toHaveLength(count);
  expect(warnings).toContainEqual(expect.stringContaining(warning));
  await expect(fit([two], { components: job.components, lambda: 1e4 })).rejects.toThrow("no variable in component 1");
});

test.each(["faspca", "fsspca", "gpower", "greedy", "feature-sparse", "uslpca", "weighted"] as const)(
  "%s finds a small tight block behind a large loose one",
  async (method) => {
    const model = await fitCase("local-optimum", { method, nonzeros: 5, components: 1 });
    expect(groupsOf(model)).toEqual(["tight"]);
    expect(model.components[0].explainedShare).toBeCloseTo(0.138, 3);
  },
);

describe("the same factor twice", () => {
  test("draws a warning, and the adjusted shares are those of a Cholesky factor", async () => {
    const model = await fitCase("redundant", { nonzeros: 10 });
    expect([groupsOf(model), model.warnings]).toEqual([
      ["a", "a"],
      [expect.stringMatching(/0\.995.*--deflation regression/)],
    ]);
    expect(await report({ model })).not.toContain("nothing counts twice");
    const { components } = await fit(deal(cancer, 2), { components: 4, nonzeros: 6 });
    const factor = cholesky(covarianceOf(multiply(standardisedRows(cancer), loadingsOf({ components }))));
    for (const [k, { figures }] of components.entries())
      expect(figures.adjustedShare).toBeCloseTo(factor.get(k, k) ** 2 / 30, 10);
  });

  test.each(SHARED.filter((method) => takesSetting(method, "deflation")))(
    "is cured by regression, with %s",
    async (method) => {
      const sparsity = takesSetting(method, "nonzeros") ? { nonzeros: 10 } : { lambda: 1.5 };
      const model = await fitCase("redundant", { method, ...sparsity, deflation: "regression" });
      expect([groupsOf(model).sort(), model.warnings]).toEqual([["a", "b"], []]);
    },
  );

  test.each(["pooled", "pca"] as const)(
    "from the %s start, regression is FASPCA on the rows' residuals",
    async (start) => {
      const [first, second] = loadingsOf(
        await fit(deal(cancer, 3), { lambda: 900, deflation: "regression", start }),
      ).allColumns();
      const covariance = covarianceOf(standardisedRows(cancer));
      const pull = timesVector(covariance, first);
      const variance = sum(pull.map((value, j) => value * first[j]));
      const left = Matrix.from(30, 30, (i, j) => 568 * (covariance.get(i, j) - (pull[i] * pull[j]) / variance));
      let loading = symmetricEigen(left).vectors.column(0);
      for (const _ of range(500)) loading = normalized(softThreshold(timesVector(left.scaled(2), loading), 900));
      expect(Matrix.column(second).minus(Matrix.column(loading)).largestMagnitude()).toBeLessThan(1e-4);
    },
  );
});

test("a share that would need components with the same scores fits those that differ", async () => {
  const rows = planted({ rows: 300, columns: 20, variances: [12, 8, 5], width: 5 }, 1);
  const { components } = await fit([rows], { method: "gpower", components: 0.95 });
  expect(components.length).toBeGreaterThanOrEqual(3);
  expect(components.every(({ figures }) => figures.adjustedShare > 0)).toBe(true);
});
