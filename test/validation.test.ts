import { METHOD_NAMES } from "@fedspca/methods";
import { dot, gram, Matrix, range, sum, symmetricEigen, timesVector } from "@fedspca/numerics";
import { report, simulate, startSimulation } from "fedspca";
import { afterAll, describe, expect, test } from "vitest";
import { marksOf } from "./support/cases.ts";
import { covarianceOf, standardisedRows } from "./support/data.ts";
import { Deployment } from "./support/deployment.ts";
import { deal, defaultNames, fit, sitesFor, summaryTable } from "./support/in-process.ts";
import { normalNoise, planted } from "./support/trust.ts";

const tall = planted({ rows: 150, columns: 14, variances: [15, 8], width: 4 }, 1);
const wide = planted({ rows: 60, columns: 90, variances: [30, 15], width: 6 }, 2);
/** Once scaled, the two factors have about one variance, which `adaptive` cannot work with. */
const OWN_SETTINGS = {
  fused: { lambda: 50, fusion: 1 },
  adaptive: { scale: "none" },
  tensor: { shape: [2, 4], columns: defaultNames(8) },
};
const foldsAt = async (tables, job) =>
  (await sitesFor(tables, { validate: true, ...job })).sites.map(({ data }) => data);

test.each([
  ["tall", tall, "scatter"],
  ["wide", wide, "rows"],
])("on %s sites, PCA's held-out shares are those of five fits by hand", async (_, rows, kept) => {
  const parts = [rows.rowRange(0, 22), rows.rowRange(22, rows.rows)];
  const sites = await foldsAt(parts, {});
  expect(sites.map(({ content }) => content.kind)).toEqual([kept, kept]);
  const folds = sites.flatMap((site) => [...site.deal.folds]);
  const scatterOf = (wanted) =>
    gram(standardisedRows(rows).selectRows(range(rows.rows).filter((row) => wanted(folds[row]))));
  const { components } = await fit(parts, { method: "pca", validate: true });
  for (const [k, { heldOutShare, heldOutError }] of components.entries()) {
    const shares = range(5).map((fold) => {
      const vector = symmetricEigen(scatterOf((other) => other !== fold)).vectors.column(k);
      const heldOut = scatterOf((other) => other === fold);
      return dot(vector, timesVector(heldOut, vector)) / heldOut.trace();
    });
    expect(heldOutShare).toBeCloseTo(sum(shares) / 5, 8);
    expect(heldOutError).toBeCloseTo(Math.sqrt(covarianceOf(Matrix.fromColumns([shares])).get(0, 0) / 5), 8);
  }
});

describe("every method", async () => {
  const data = deal(tall, 2).map((rows) => rows.toArrays());
  const [wire, inProcess] = [await startSimulation({ data }), await startSimulation({ data, inProcess: true })];
  afterAll(() => wire.close());

  test.each(METHOD_NAMES.filter((name) => name !== "multisource"))(
    "%s validates over the wire, in few rounds, and keeps its fit",
    async (method) => {
      const job = { method, ...OWN_SETTINGS[method] };
      const [plain, model] = [await inProcess.run(job), await wire.run({ ...job, validate: true })];
      expect(model.components).toMatchObject(plain.components);
      expect(model.components).toEqual((await inProcess.run({ ...job, validate: true })).components);
      expect(model.run.rounds).toBeLessThanOrEqual(3 * plain.run.rounds);
      for (const [k, { explainedShare, heldOutShare, selected }] of model.components.slice(0, 2).entries()) {
        expect(heldOutShare / explainedShare).toBeCloseTo(1, 0.5);
        expect(selected.slice(4 * k, 4 * k + 4)).toEqual([1, 1, 1, 1]);
      }
    },
  );
});

test("it marks a component that a few extreme rows make, which the fit alone calls real", async () => {
  const rows = deal(normalNoise(120, 400, 1).map(Math.exp), 3);
  expect(marksOf(await fit(rows, { components: 1 }))).toEqual([false]);
  const model = await fit(rows, { components: 1, validate: true });
  expect(marksOf(model)).toEqual([true]);
  expect(await report({ model })).toMatch(/Held out[\s\S]*\d\/5/);
});

test("soap's refits are not misled by the variances that columns have without a fold", async () => {
  const rows = planted({ rows: 60, columns: 70, variances: [20, 12], width: 4 }, 1);
  const { components } = await fit([rows], { method: "soap", validate: true });
  for (const { selected } of components) expect(selected.slice(0, 8)).toEqual(range(8).map(() => 1));
});

test("no setting changes a site's folds, and a change to any cell does", async () => {
  const folds = async (rows, job = {}) => [...(await foldsAt([rows], job))[0].deal.folds];
  const gappy = tall.map((cell, row, column) => (row === 7 && column === 13 ? Number.NaN : cell));
  const usual = await folds(gappy, { missing: "mean" });
  expect(await folds(gappy, { columns: ["x2", "x1"], seed: 9, method: "gpower" })).toEqual(usual);
  expect(await folds(gappy, { missing: "drop" })).toEqual(usual.toSpliced(7, 1));
  const changed = await folds(tall, { columns: ["x1", "x2"] });
  expect(changed.filter((fold, row) => fold === usual[row]).length).toBeLessThan(50);
});

test("it is refused by a summary, by a policy that does not list folds, and for folds of too few rows", async () => {
  await expect(fit([summaryTable(covarianceOf(tall), 150)], { validate: true })).rejects.toThrow("only a summary");
  const under = (policy, rows = tall) =>
    simulate({ data: rows.toArrays(), split: 2, inProcess: true, policy, job: { validate: true } });
  await expect(under({ allow: ["updates"] })).rejects.toThrow("folds under `allow`");
  await expect(under({}, tall.rowRange(0, 40))).rejects.toThrow("fewer than 10 rows would stand behind a fold");
});

test("a site deals wide data once, unless its policy lists folds; and no fold may lose a row or two", async () => {
  const [first, second] = deal(wide, 2);
  const gappy = second.map((cell, row, column) => (column === 89 && [0, 6, 12].includes(row) ? Number.NaN : cell));
  const deployment = await Deployment.start({ a: first, b: gappy });
  try {
    const analyst = await deployment.analyst();
    const job = { validate: true, missing: "mean", nonzeros: 6 } as const;
    await analyst.run(job);
    await analyst.run({ ...job, method: "gpower" });
    await expect(analyst.run({ ...job, missing: "drop" })).rejects.toThrow(
      /site "b".*a fold would differ in fewer than 3/,
    );
    deployment.writeData("a", first.rowRange(0, 26));
    await deployment.restartWorker("a");
    await expect(analyst.run(job, { sites: ["a", "b"] })).rejects.toThrow(/site "a".*second deal/);
    deployment.writePolicy("a", { allow: ["updates", "folds"] });
    await deployment.restartWorker("a");
    expect((await analyst.run(job, { sites: ["a", "b"] })).run.rows).toBe(56);
  } finally {
    await deployment.close();
  }
});
