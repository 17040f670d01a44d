import type { Model } from "@fedspca/core";
import { declaredSteps, type JobSettings, METHOD_NAMES, methodOf, parseJob } from "@fedspca/methods";
import { Matrix, range, support, topIndices } from "@fedspca/numerics";
import { startSimulation } from "fedspca";
import { afterAll, describe, expect, test } from "vitest";
import { plantedLoadings, plantedRows, wdbc } from "./support/data.ts";
import { deal, defaultNames, fit, leastJob, loadingsOf, matrixTable } from "./support/in-process.ts";

// The planted variables come last, so that no method finds them by taking the first of equals.
const truth = plantedLoadings(14, 2, 4).selectRows(range(14).reverse());
const rows = plantedRows(240, truth, [60, 12], 1);
const sources = deal(rows, 3);
const names = defaultNames(14);
const labelled = (parts: number[]) => {
  const held = Matrix.fromRows(parts.flatMap((part) => sources[part].toArrays()));
  return matrixTable(held, names, { source: parts.flatMap((part) => range(80).map(() => `source${part}`)) });
};

const data = sources.map((source) => source.toArrays());
const wire = await startSimulation({ data });
const inProcess = await startSimulation({ data, inProcess: true });
afterAll(() => Promise.all([wire.close(), inProcess.close()]));

/** What each method is told beyond its name; a count of 4 if it is not listed. */
const SPARSITY: Partial<Record<string, JobSettings>> = {
  pca: {},
  automatic: { signalShare: 0.95 },
  fused: { lambda: 300, fusion: 10 },
  multisource: { smoothing: 0.5, eta: 5, gamma: 0.5 },
  "feature-sparse": { nonzeros: 8 },
  soap: { nonzeros: 8 },
  ranking: { nonzeros: 8 },
  adaptive: {},
  proximal: { lambda: 2.5 },
  "oblique-factor": { loadingPenalty: 0.7, penaltyReach: 1.4 },
  "bi-sparse": { loadingCutoff: 0.2 },
  varimax: {},
  // At the default cut-off, these small sites would withhold sums.
  tensor: { fibreCutoff: 0.5 },
  "signed-average": {},
  "variable-clusters": {},
  "semi-partition": {},
};
/** They keep variables of pure noise, too. */
const DENSE = ["pca", "varimax", "semi-partition"];
/** They invert the covariance. */
const DEFINITE = ["adaptive", "factor", "variable-clusters"];
/** These iterate between the sites themselves, so the split shows at the level of their tolerance. */
const CONSENSUS = ["faspca", "fsspca"];

const allLoadings = (model: Model) => (model.sources ?? [model]).map(loadingsOf);
const withoutRun = ({ run: _run, ...model }: Model) => model;

describe.each(METHOD_NAMES)("%s", (method) => {
  const job: JobSettings = { ...leastJob(method, 14), scale: "none", ...(SPARSITY[method] ?? { nonzeros: 4 }) };
  const { findsCount } = methodOf({ method });

  test("three sites equal one", async () => {
    const bySource = { ...job, sourceColumn: "source" };
    const three = allLoadings(await fit([[0], [1], [2]].map(labelled), bySource));
    const one = allLoadings(await fit([labelled([0, 1, 2])], bySource));
    for (const [index, loadings] of three.entries()) {
      expect(support(loadings.data)).toEqual(support(one[index].data));
      expect(loadings.minus(one[index]).largestMagnitude()).toBeLessThan(CONSENSUS.includes(method) ? 1e-4 : 1e-7);
    }
  });

  test("the wire equals in-process bit for bit, and the planted support is found", async () => {
    const model = await wire.run(job);
    expect(model.run.masked).toBe(true);
    expect(withoutRun(model)).toEqual(withoutRun(await inProcess.run(job)));
    expect(model.components.every(({ converged }) => converged)).toBe(true);
    expect(model.components.length > 2).toBe(findsCount === true);
    // These planted components are no Kronecker products.
    if (method === "tensor") return;
    const planted = truth.allColumns().map(support);
    for (const loadings of allLoadings(model)) {
      for (const [j, loading] of loadings.selectColumns([0, 1]).allColumns().entries()) {
        expect(topIndices(loading.map(Math.abs), 4)).toEqual(planted[j]);
        if (!DENSE.includes(method))
          expect(support(loading)).toEqual(job.nonzeros === 8 ? range(14).slice(6) : planted[j]);
      }
    }
  });
});

describe.each(METHOD_NAMES.slice(METHOD_NAMES.indexOf("pca") + 1))("%s", (method) => {
  const { settings, findsCount, maxColumns } = methodOf({ method });
  const takesCount = settings.includes("nonzeros");
  const small = rows.rowRange(0, 60).selectColumns([0, 1, 6, 7, 8, 10, 11, 12]);
  const job = leastJob(method, 8);
  const gap = (left: Model, right: Model) => loadingsOf(left).minus(loadingsOf(right)).largestMagnitude();

  test("needs no setting, whatever the units, and its stored job gives the same model", async () => {
    const model = await fit([small], { ...job, scale: "none" });
    expect(gap(model, await fit([small], model.job))).toBeLessThan(1e-9);
    for (const unit of [1e-9, 1e12]) {
      expect(gap(model, await fit([small.scaled(unit)], { ...job, scale: "none" }))).toBeLessThan(1e-6);
    }
  });

  test("takes or names duplicated columns, and refuses more components than the rank", async () => {
    await expect(fit([small.selectColumns([0, 1, 0, 1])], { ...leastJob(method, 4), components: 3 })).rejects.toThrow(
      "rank 2",
    );
    const doubled = small.beside(small.selectColumns([7, 7]));
    if (DEFINITE.includes(method)) return expect(fit([doubled], { method })).rejects.toThrow('"x9" follows from');
    const model = await fit(deal(doubled, 2), {
      ...leastJob(method, 10),
      ...(takesCount ? { nonzeros: 5 } : method === "fused" && SPARSITY.fused),
      scale: "none",
    });
    if (takesCount) expect(model.components.map(({ nonzeros }) => nonzeros)).toEqual([5, 5]);
    expect(model.components[0].explainedShare).toBeGreaterThan(model.pcaShares[0] / 3);
  });

  // The methods that group variables do not iterate.
  if (!findsCount)
    test("says when it stopped short", async () => {
      const columns = DEFINITE.includes(method) ? 20 : 100;
      const noisy = plantedRows(60, plantedLoadings(columns, 2, 4), [6, 4], 2);
      const own = method === "fused" ? { lambda: 1, fusion: 0.01 } : takesCount && { nonzeros: 0.6 * columns };
      const model = await fit([noisy], {
        ...leastJob(method, columns),
        components: 1,
        maxRounds: 1,
        tolerance: 1e-12,
        ...own,
      });
      expect(model.components[0].converged).toBe(false);
    });

  test("declares the whole covariance exactly if it asks for it, and then has a limit", async () => {
    const kinds = declaredSteps(parseJob(job)).map(({ discloses }) => discloses);
    const { disclosed } = await fit([small], { ...job, components: 1 });
    expect(disclosed.some(({ kind }) => kind === "pooledCovariance")).toBe(kinds.includes("pooledCovariance"));
    if (kinds.includes("pooledCovariance")) expect(maxColumns).toBeDefined();
    if (maxColumns) await expect(fit([new Matrix(3, maxColumns + 1)], job)).rejects.toThrow("takes at most");
  });
});

test.each(["automatic", "gpower", "svd-threshold", "greedy", "dc", "feature-sparse"] as const)(
  "%s works from products when the columns far outnumber the rows",
  async (method) => {
    const wide = plantedRows(40, plantedLoadings(2000, 1, 20), [2000], 3);
    const sparsity = method === "automatic" ? {} : { nonzeros: 20 };
    const model = await fit(deal(wide, 2), { method, components: 1, scale: "none", ...sparsity });
    expect(topIndices(loadingsOf(model).data, 20)).toEqual(range(20));
    expect(model.run.rounds).toBeLessThan(30);
  },
);

test.each([
  [{ method: "greedy", nonzeros: 3, varianceTarget: 0.8 }, "nonzeros or varianceTarget, not both"],
  [{ method: "soap", nonzeros: [3, 4] }, "all components share"],
  [{ method: "feature-sparse", nonzeros: 1 }, "at least 2"],
  [{ method: "uslpca", totalNonzeros: 29 }, "from 2 to 28"],
  [{ method: "elastic-net", lambda: [0.1, 100] }, "no variable is left in component 2"],
  [{ method: "fused", lambda: 1e5, fusion: 1 }, "Lower lambda or fusion"],
] as [JobSettings, string][])("%j is refused", async (job, message) => {
  await expect(fit([rows], job)).rejects.toMatchObject({ fault: "input", message: expect.stringContaining(message) });
});

test("a count for each component is kept in its order", async () => {
  const methods = METHOD_NAMES.filter((method) => SPARSITY[method] === undefined && !CONSENSUS.includes(method));
  for (const method of methods) {
    const model = await fit([rows], { method, nonzeros: [2, 7] });
    expect([method, ...model.components.map(({ nonzeros }) => nonzeros)]).toEqual([method, 2, 7]);
  }
});

test("elastic-net's variables that cycle are fixed, with a warning", async () => {
  const model = await fit([wdbc().rows], { method: "elastic-net", components: 2, nonzeros: 10 });
  expect(model.warnings).toEqual([expect.stringContaining("had not settled")]);
  expect(model.components).toMatchObject(range(2).map(() => ({ nonzeros: 10, converged: true })));
});
