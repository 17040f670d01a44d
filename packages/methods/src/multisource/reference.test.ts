import { readFileSync } from "node:fs";
import { Matrix, sum } from "@fedspca/numerics";
import { determinant, Matrix as LibraryMatrix } from "ml-matrix";
import { describe, expect, test, vi } from "vitest";
import { referenceFile } from "../../../../test/support/data.ts";
import { fit } from "../../../../test/support/in-process.ts";
import { MULTISOURCE, referenceCase, spread } from "../../../../test/support/multisource.ts";
import { correlationOf } from "./estimator/scatter.ts";
import { solveComponent } from "./loadings/admm.ts";
import { objectiveOf, problemOf, startOf } from "./loadings/problem.ts";
import { tunePenalty } from "./loadings/tuning.ts";

/** Starts to use in place of the site's own, one set for each source in turn; and the site's own, as they are made. */
const starts = vi.hoisted(() => ({ handedIn: [] as number[][][], own: [] as number[][][] }));
vi.mock("./site/starts.ts", async (original) => {
  const { deterministicStarts } = await original<typeof import("./site/starts.ts")>();
  return {
    deterministicStarts(rows: Matrix, size: number) {
      const given = starts.handedIn.shift() ?? deterministicStarts(rows, size).map((start) => [...start]);
      starts.own.push(given);
      return given.map((start) => Int32Array.from(start).sort());
    },
  };
});

const STOPPING = { tolerance: 1e-8, maxRounds: 20_000 };
const stored = (path: string) => JSON.parse(readFileSync(referenceFile(`reference/${path}`) as string, "utf8"));

function storedMatrices(name: string): Matrix[] {
  const { sources, params } = stored(`${name}/expected.json`);
  const covariances = sources.map((source) => Matrix.fromRows(source.covariance));
  return params.cor ? covariances.map(correlationOf) : covariances;
}

describe.skipIf(!referenceFile("reference"))("against the R package ssMRCD", () => {
  describe.each(["hohe-warte", "sim-clean", "sim-contaminated", "sim-local", "wide", "austria"])("%s", (name) => {
    test.each(name === "hohe-warte" ? [3] : [0, 3])(
      "the log objective is at most 0.08 above, guard %i",
      async (guard) => {
        const { expected, sources, variables } = referenceCase(name) as NonNullable<ReturnType<typeof referenceCase>>;
        const { alpha, lambda, weights } = expected.params;
        const searching = expected.sources.filter(({ n, h }) => h < n);
        const theirs = searching.map((source) => source.starts.map((start) => start.toSorted((a, b) => a - b)));
        Object.assign(starts, { own: [], handedIn: ["wide", "austria"].includes(name) ? [...theirs] : [] });
        const settings = { scale: "none", alpha, smoothing: lambda, weights: { matrix: weights }, eta: 0 } as const;
        const model = await fit(
          spread(sources, 1, variables),
          { ...MULTISOURCE, ...settings, target: expected.target },
          guard,
        );

        expect(starts.own).toEqual(theirs);
        const determinants = model.sources?.map(({ covariance }) => determinant(new LibraryMatrix(covariance))) ?? [];
        expect(model.figures?.logObjective).toBeCloseTo(Math.log(sum(determinants)), 6);
        expect(model.figures?.logObjective).toBeLessThan(expected.ssmrcd.logObjective + 0.08);
      },
    );

    test("on the stored covariances, the first component is no worse", () => {
      const { params, components } = stored(`${name}/expected.json`);
      const problem = problemOf(storedMatrices(name), [], params.cor);
      const { loadings, converged } = solveComponent(problem, params, startOf(problem, params.gamma), STOPPING);
      expect(converged).toBe(true);
      expect(objectiveOf(problem, Matrix.fromRows(components[0].loadings), params)).toBeCloseTo(
        components[0].objective,
        8,
      );
      expect(objectiveOf(problem, loadings, params)).toBeLessThan(components[0].objective + 1e-3);
    });
  });

  test("the same subsets give the package's means and covariances", async () => {
    const { expected, sources } = referenceCase("wide") as NonNullable<ReturnType<typeof referenceCase>>;
    // The stored starts fix rho. The sources that end on the package's subset are told by their means.
    starts.handedIn = expected.sources.map((source) => source.starts);
    const settings = { scale: "none", smoothing: 0, eta: 0, target: expected.target } as const;
    const model = await fit(spread(sources, 1), { ...MULTISOURCE, ...settings }, 0);
    const same = expected.sources.flatMap((source, index) =>
      Math.abs(source.mean[0] - (model.sources?.[index].mean[0] ?? 0)) < 1e-12
        ? [[source, model.sources?.[index]]]
        : [],
    );
    expect(same.length).toBeGreaterThan(0);
    for (const [theirs, ours] of same) {
      expect(
        Matrix.fromRows(ours.covariance).minus(Matrix.fromRows(theirs.unsmoothed)).largestMagnitude(),
      ).toBeLessThan(1e-3);
    }
  });

  test("the areas that choose gamma are the package's, up to its coarse grid", () => {
    const { gamma, auc } = stored("tuning/select-sparsity.json");
    const [curve] = tunePenalty(problemOf(storedMatrices("sim-contaminated"), [], false), { eta: 1 }).tuning;
    for (const [index, value] of gamma.entries()) {
      expect(Math.abs((curve.points.find((point) => point.value === value)?.score ?? 0) - auc[index])).toBeLessThan(
        0.06,
      );
    }
  });
});
