import { METHOD_NAMES, takesSetting } from "@fedspca/methods";
import { median, range, seededRandom, sum } from "@fedspca/numerics";
import { type JobSettings, report, simulate, transform } from "fedspca";
import { EigenvalueDecomposition, Matrix, solve } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { caseFile, fitCase, groupsOf, marksOf } from "./support/cases.ts";
import { loadingsOf } from "./support/in-process.ts";

// One site is wide, and the others stream.
const SIZES = { a: 11, b: 70, c: 35 };
const names = range(14).map((j) => `v${j}`);
const random = seededRandom(4);
const records = Object.entries(SIZES).flatMap(([site, rows], index) =>
  range(rows).map((row) => {
    const [age, factor, sex] = [50 + 5 * index + 9 * random.normal(), random.normal(), row % 2];
    const cells = names.map((name, j) => {
      const logarithm =
        (j < 5 ? factor : 0) + 0.02 * (j % 3) * age + 0.3 * sex + (0.4 + 0.05 * j) * random.normal() + index * (j % 2);
      return [name, random.uniform() < 0.015 ? null : Math.exp(logarithm)];
    });
    return { site, sex: sex ? "F" : "M", age: row === 5 ? null : age, ...Object.fromEntries(cells) };
  }),
);

const meanOf = (cells) =>
  sum(cells.filter((cell) => !Number.isNaN(cell))) / cells.filter((cell) => !Number.isNaN(cell)).length;
const deviationOf = (cells, degrees) => Math.sqrt(sum(cells.map((cell) => (cell - meanOf(cells)) ** 2)) / degrees);

/** The pooled rows, corrected and scaled one column at a time. */
function byHand({
  missing,
  preprocess,
  pseudocount = 0,
  siteEffects,
  adjustFor = [],
  mostVariable = 14,
  scale,
}: JobSettings) {
  let rows = records.map((record) => {
    let cells = names.map((name) => record[name] ?? Number.NaN);
    if (preprocess) cells = cells.map((cell) => Math.log(cell + pseudocount));
    if (preprocess === "clr") cells = cells.map((cell) => cell - meanOf(cells));
    return {
      site: record.site,
      cells: [
        ...cells,
        ...adjustFor.map((name) => (name === "age" ? (record.age ?? Number.NaN) : Number(record.sex === "F"))),
      ],
    };
  });
  if (missing === "drop") rows = rows.filter(({ cells }) => !cells.some(Number.isNaN));
  const degrees = rows.length - (siteEffects ? 3 : 1);
  const all = new Matrix(
    range(rows[0].cells.length).map((j) =>
      rows.map(({ site, cells }) => {
        const group = rows.filter((other) => !siteEffects || other.site === site).map((other) => other.cells[j]);
        const filled = group.map((cell) => (Number.isNaN(cell) ? meanOf(group) : cell));
        const centred = Number.isNaN(cells[j]) ? 0 : cells[j] - meanOf(group);
        return siteEffects === "standardise" ? centred / deviationOf(filled, group.length - 1) : centred;
      }),
    ),
  ).transpose();
  const variables = all.subMatrixColumn(range(14));
  const covariates = adjustFor.length > 0 && all.subMatrixColumn(adjustFor.map((_, k) => 14 + k));
  const columns = (covariates ? variables.sub(covariates.mmul(solve(covariates, variables))) : variables)
    .transpose()
    .to2DArray();
  const kept = range(14)
    .sort((i, j) => deviationOf(columns[j], 1) - deviationOf(columns[i], 1))
    .slice(0, mostVariable)
    .sort((i, j) => i - j);
  const mad = (cells) =>
    1.4826 * median(Float64Array.from(cells, (cell) => Math.abs(cell - median(Float64Array.from(cells)))));
  const scaleOf = (cells) => (scale === "none" ? 1 : scale === "mad" ? mad(cells) : deviationOf(cells, degrees));
  return {
    variables: kept.map((j) => names[j]),
    degrees,
    scaled: new Matrix(kept.map((j) => columns[j].map((cell) => cell / scaleOf(columns[j])))).transpose(),
  };
}

const run = (job: JobSettings, inProcess = true) =>
  simulate({ data: records, siteColumn: "site", inProcess, job: { columns: ["v*"], missing: "mean", ...job } });
const EVERYTHING: JobSettings = {
  preprocess: "clr",
  pseudocount: 0.5,
  siteEffects: "center",
  adjustFor: ["age", "sex=F"],
  mostVariable: 9,
};

test.each([
  { preprocess: "log" },
  { preprocess: "clr", pseudocount: 0.5, mostVariable: 6 },
  { siteEffects: "center" },
  { siteEffects: "center", scale: "none" },
  { siteEffects: "standardise" },
  { adjustFor: ["age"] },
  { adjustFor: ["age", "sex=F"], missing: "drop" },
  { mostVariable: 5 },
  EVERYTHING,
  { ...EVERYTHING, siteEffects: "standardise" },
  { ...EVERYTHING, scale: "mad" },
] as JobSettings[])("%j equals doing it by hand, in the fit and in the scores", async (job) => {
  const { variables, scaled, degrees } = byHand({ missing: "mean", ...job });
  const { eigenvectorMatrix, realEigenvalues } = new EigenvalueDecomposition(
    scaled.transpose().mmul(scaled).div(degrees),
    { assumeSymmetric: true },
  );
  const model = await run({ method: "pca", tolerance: 1e-12, ...job });
  expect(model.variables).toEqual(variables);
  expect(model.totalVariance / sum(realEigenvalues)).toBeCloseTo(1, 10);
  const loadings = new Matrix(loadingsOf(model).toArrays());
  for (const k of range(2)) {
    const [found, wanted] = [loadings.getColumnVector(k), eigenvectorMatrix.getColumnVector(variables.length - 1 - k)];
    expect(
      wanted
        .mul(Math.sign(wanted.dot(found)))
        .sub(found)
        .abs()
        .max(),
    ).toBeLessThan(1e-8);
  }
  const { rows } = await transform({ model, data: records });
  expect(
    scaled
      .mmul(loadings)
      .sub(rows.map(({ scores }) => scores))
      .abs()
      .max(),
  ).toBeLessThan(1e-8);
});

const OWN_SETTINGS = {
  faspca: { lambda: 30 },
  fsspca: { lambda: 30 },
  fused: { lambda: 20, fusion: 1 },
  proximal: { lambda: 0.2 },
  tensor: { shape: [2, 7], fibreCutoff: 0 },
};

test.each(METHOD_NAMES.filter((method) => method !== "multisource"))(
  "%s fits the corrected rows as it would fit them by hand",
  async (method) => {
    const own = OWN_SETTINGS[method] ?? (takesSetting(method, "nonzeros") && { nonzeros: 4 });
    // Choosing columns would break a grid.
    const corrections = { ...EVERYTHING, ...(method === "tensor" && { mostVariable: undefined }) };
    const job = { method, components: 1, ...own };
    const wanted = await simulate({
      data: byHand({ missing: "mean", ...corrections }).scaled.to2DArray(),
      inProcess: true,
      job,
    });
    const found = await run({ ...job, ...corrections, validate: true });
    expect(loadingsOf(found).minus(loadingsOf(wanted)).largestMagnitude()).toBeLessThan(
      method === "automatic" ? 0.2 : 1e-5,
    );
    expect(found.components[0].heldOutShare).toBeGreaterThan(0.5 * found.components[0].explainedShare);
  },
);

test("the wire gives the same bits; the model holds no site's means, and a format that older releases refuse", async () => {
  const model = await run(EVERYTHING, false);
  expect(model.components).toEqual((await run(EVERYTHING)).components);
  expect([model.format, new Set(model.center), model.components[0].siteShare]).toEqual([
    2,
    new Set([0]),
    expect.closeTo(0, 12),
  ]);
  expect((await run({ mostVariable: 5 })).format).toBe(1);
});

test.each([EVERYTHING, { ...EVERYTHING, siteEffects: "keep" }] as JobSettings[])(
  "extend applies %j as the fit did",
  async (job) => {
    const first = await run({ ...job, lambda: 20, components: 1 });
    const [more, whole] = [await run({ extend: first, lambda: 20 }), await run({ ...job, lambda: 20 })];
    expect(loadingsOf(more).minus(loadingsOf(whole)).largestMagnitude()).toBeLessThan(1e-5);
    expect([more.corrections, more.job.adjustFor]).toEqual([first.corrections, job.adjustFor]);
    expect(more.warnings.some((warning) => warning.includes("present rows"))).toBe(job.siteEffects === "center");
    await expect(run({ extend: first, preprocess: "log" })).rejects.toThrow("keeps its own corrections");
  },
);

test("under siteEffects, scoring says whose means it takes, and refuses fewer than ten rows", async () => {
  const model = await run({ siteEffects: "center" });
  const all = await transform({ model, data: records });
  const alone = await transform({
    model,
    data: records.filter(({ site }) => site === "c").map(({ site, ...cells }) => cells),
  });
  expect(alone.rows.map(({ scores }) => scores)).toEqual(all.rows.slice(-35).map(({ scores }) => scores));
  expect([all.warnings[0], alone.warnings[0]]).toEqual([
    expect.stringContaining("each of 3 sites"),
    expect.stringContaining("--site-column"),
  ]);
  await expect(transform({ model, data: records.slice(2) })).rejects.toThrow('site "a" has only 9 rows');
  expect(await report({ model, data: records })).toContain("taken from the rows");
});

test.each([
  [{ preprocess: "log", columns: ["v*", "age"], pseudocount: -1 }, 'key "pseudocount"'],
  [{ pseudocount: 1 }, "goes with a logarithm"],
  [{ method: "multisource", siteEffects: "center" }, "has no setting siteEffects"],
  [{ siteEffects: "standardise", mostVariable: 3 }, "cannot choose"],
  [{ adjustFor: ["sex"] }, "sex=VALUE"],
  [{ adjustFor: ["sex=f"] }, "same in every row"],
  [{ adjustFor: ["weight"] }, 'no column "weight"'],
  [{ method: "weighted", missing: "error", adjustFor: ["sex=F"] }, "keeps the gaps"],
] as [JobSettings, string][])("%j is refused", async (job, message) => {
  await expect(run(job)).rejects.toMatchObject({ fault: "input", message: expect.stringContaining(message) });
});

describe("the cases", () => {
  test("a batch effect draws a warning, and centring finds the planted blocks", async () => {
    const plain = await fitCase("batch", {}, { siteColumn: "site" });
    expect(plain.warnings).toContainEqual(
      expect.stringMatching(/Component 1 tells the sites apart.*--site-effects center/),
    );
    const centred = await fitCase("batch", { siteEffects: "center" }, { siteColumn: "site" });
    expect([groupsOf(centred).sort(), centred.warnings]).toEqual([["a", "b"], []]);
  });

  test("a covariate is taken out", async () => {
    expect(groupsOf(await fitCase("covariate", { adjustFor: ["age"] })).sort()).toEqual(["a", "b"]);
  });

  test("counts draw one warning, and need their log-ratios and a pseudocount", async () => {
    expect(
      (await fitCase("counts", { nonzeros: 5 })).warnings.filter(
        (text) => !text.startsWith("Component") && !text.startsWith("The scores"),
      ),
    ).toEqual([expect.stringContaining("--preprocess")]);
    await expect(fitCase("batch", { preprocess: "clr" })).rejects.toThrow(/column "\w+".*--pseudocount/s);
    expect(groupsOf(await fitCase("counts", { nonzeros: 5, preprocess: "clr", pseudocount: 0.5 })).sort()).toEqual([
      "a",
      "b",
    ]);
  });

  test("panels that differ are shown in one message, and share some columns", async () => {
    const data = ["a", "b", "c"].map((site) => caseFile(`panel-${site}`));
    await expect(simulate({ data, inProcess: true })).rejects.toThrow(
      /not at site "panel-b".*not at site "panel-a".*--shared-columns/s,
    );
    const model = await simulate({ data, job: { sharedColumns: true } });
    expect([model.variables.length, marksOf(model)[0]]).toEqual([280, false]);
  });
});

test("with sharedColumns, only the shared ones decide which rows drop and what a log-ratio is", async () => {
  const sitesWith = (more) =>
    Object.fromEntries(
      Object.keys(SIZES).map((name) => [
        name,
        records.filter(({ site }) => site === name).map((record, row) => ({ ...record, ...more(name, row) })),
      ]),
    );
  const job = { missing: "drop", preprocess: "clr", lambda: 10 } as const;
  const shared = await simulate({
    sites: sitesWith((name, row) => ({ [`own ${name}`]: row % 4 ? row : null })),
    inProcess: true,
    job: { ...job, sharedColumns: true },
  });
  expect(shared.components).toEqual(
    (await simulate({ sites: sitesWith(() => ({})), inProcess: true, job })).components,
  );
});

test("a pattern keeps its underscores, and a column of exactly that name wins", async () => {
  const columns = ["glucose", "area se", "Radius_SE", "a*", "ab", "empty"];
  const data = { columns, rows: range(20).map(() => [...range(5).map(random.normal), null]) };
  const variables = async (job) =>
    (await simulate({ data, inProcess: true, job: { components: 1, ...job } })).variables;
  expect(await variables({ columns: ["*_se"] })).toEqual(["area se", "Radius_SE"]);
  expect(await variables({ exclude: ["a*", "*U*SE"] })).toEqual(["area se", "ab"]);
  expect(await variables({ missing: "mean" })).toEqual(columns.slice(0, 5));
  await expect(variables({ exclude: ["z*"] })).rejects.toThrow('No site has a column "z*"');
});

test("indicators that leave out just one row are refused, since their coefficients would give it away", async () => {
  const run = (others: number) =>
    simulate({
      data: records.map((record, row) => ({ ...record, sex: row < others ? "X" : record.sex })),
      inProcess: true,
      job: { method: "pca", missing: "mean", adjustFor: ["sex=F", "Sex=M"] },
    });
  await expect(run(1)).rejects.toThrow('rows have none of "sex=F", "Sex=M"');
  for (const others of [0, 12]) expect((await run(others)).corrections.covariates).toHaveLength(2);
});
