import { type Matrix, multiply, range, seededRandom, sum } from "@fedspca/numerics";
import { simulate } from "fedspca";
import { expect, test } from "vitest";
import { covarianceOf, standardisedRows, wdbc } from "./support/data.ts";
import { Deployment } from "./support/deployment.ts";
import { deal, fit, loadingsOf } from "./support/in-process.ts";
import { countSeeds, normalNoise, planted } from "./support/trust.ts";

const columns = ["glucose", ...range(9).map((j) => `lab${j}`)];
const clean = deal(planted({ rows: 300, columns: 10, variances: [9, 5], width: 4 }, 1), 3).map((rows) =>
  rows.map((cell) => 100 + 10 * cell),
);
const changed = (change: (cell: number, row: number) => number, sites = clean) =>
  sites.map((rows, site) => rows.map((cell, row, column) => (site === 1 && column === 0 ? change(cell, row) : cell)));
const run = (tables: Matrix[], job = {}, more = {}) =>
  simulate({
    sites: Object.fromEntries(
      tables.map((rows, site) => [["graz", "linz", "wien"][site], { columns, rows: rows.toArrays() }]),
    ),
    inProcess: true,
    job,
    ...more,
  });
const aboutSites = ({ warnings }) =>
  warnings.filter((warning) => /^site|^At the sites|skewed|sites apart/.test(warning));

test.each([
  ["another unit", (cell) => cell / 18.016, /mean of column "glucose".*--dictionary/],
  ["a cell of 99999", (cell, row) => (row === 40 ? 99999 : cell), /column "glucose" has one cell/],
  ["three cells of 99999", (cell, row) => (row < 3 ? 99999 : cell), /column "glucose" has one cell or more/],
  ["another spread", (cell) => 100 + 8 * (cell - 100), /spread of column "glucose"/],
])("the site with %s is named with its column, and the others are not", async (_, change, warning) => {
  for (const job of [{}, { method: "multisource", smoothing: 0.5, eta: 0 }]) {
    const { warnings } = await run(changed(change), job);
    expect(warnings.filter((text) => /graz|wien/.test(text))).toEqual([]);
    expect(warnings.filter((text) => warning.test(text))).toEqual([expect.stringMatching(/^site "linz": /)]);
    expect(warnings.join()).not.toContain("99999");
  }
});

test("a large odd site is not mistaken for two small ones, two sites are named together, and a skewed column's unit shows", async () => {
  const unequal = [clean[0].rowRange(0, 15), clean[1], clean[2].rowRange(0, 15)];
  expect(
    aboutSites(
      await run(
        changed((cell) => cell / 18, unequal),
        { lambda: 0 },
      ),
    )[0],
  ).toMatch(/^site "linz": /);
  expect(aboutSites(await run(changed((cell) => cell / 18).slice(0, 2)))[0]).toMatch(/^site "graz", "linz": /);
  const skewed = clean.map((rows) =>
    rows.map((cell, _, column) => (column === 0 ? Math.exp((cell - 100) / 22) : cell)),
  );
  expect(aboutSites(await run(skewed))).toEqual([]);
  expect(aboutSites(await run(changed((cell) => cell / 88, skewed)))[0]).toMatch(/^site "linz": .*"glucose"/);
});

const ferritin = (sizes: number[], seed: number, change = (cell: number, _row: number, _site: number) => cell) =>
  sizes.map((rows, site) =>
    normalNoise(rows, 4, 100 * seed + site).map((cell, row, column) =>
      column === 0 ? change(Math.round(100 * Math.exp(cell)), row, site) : cell,
    ),
  );
const named = async (tables: Matrix[]) =>
  aboutSites(await fit(tables, { method: "pca" })).flatMap((text) => text.match(/^site [^:]*|^At the sites/) ?? []);

test("in a skewed column, codes for gaps are found, and neither a unit nor a short sample is laid to a sound site", async () => {
  for (const seed of range(8)) {
    for (const code of [-999, 99999]) {
      const coded = ferritin([100, 100, 100], seed, (cell, row, site) => (site === 1 && row <= seed ? code : cell));
      expect(await named(coded)).toEqual(['site "site2"']);
    }
    for (const sizes of [[100, 100, 20], range(10).map(() => 40)]) {
      expect(await named(ferritin(sizes, seed, (cell, _, site) => (site === 1 ? 88 * cell : cell)))).toEqual([
        'site "site2"',
      ]);
    }
  }
  expect(await countSeeds(40, async (seed) => (await named(ferritin([10, 12, 15, 300], seed))).length)).toBeLessThan(2);
});

test("clean data draws no warning: the example, ratings, flags and small counts", async () => {
  const { uniform } = seededRandom(1);
  const ofLevels = (cell: () => number) => normalNoise(150, 40, 1).map(cell);
  const count = () => range(30).filter(() => uniform() < 0.06).length;
  for (const rows of [
    wdbc().rows,
    ofLevels(() => Math.ceil(5 * uniform())),
    ofLevels(() => Number(uniform() < 0.05)),
    ofLevels(count),
  ]) {
    for (const sites of [1, 3, 10]) expect(aboutSites(await fit(deal(rows, sites), { method: "pca" }))).toEqual([]);
  }
  expect(
    await countSeeds(
      30,
      async (seed) => aboutSites(await fit(deal(normalNoise(90, 10, seed), 3), { method: "pca" })).length,
    ),
  ).toBe(0);
});

test.each([60, 300, 1500])("skewed counts in %i rows draw one warning, which suggests preprocess", async (rows) => {
  const counts = deal(
    normalNoise(rows, 100, 2).map((cell) => Math.round(20 * Math.exp(1.2 * cell))),
    3,
  );
  expect(aboutSites(await fit(counts, { method: "pca" }))).toEqual([expect.stringContaining("--preprocess")]);
  expect(aboutSites(await fit(counts, { method: "pca", preprocess: "log", pseudocount: 1 }))).toEqual([]);
});

test("siteShare is the share of the scores' squares that lies between sites", async () => {
  const rows = planted({ rows: 90, columns: 8, variances: [9, 5], width: 4 }, 2).map(
    (cell, row) => cell + (row < 20 ? 2 : 0),
  );
  const model = await fit([rows.rowRange(0, 20), rows.rowRange(20, 90)], {});
  for (const [k, scores] of multiply(standardisedRows(rows), loadingsOf(model)).allColumns().entries()) {
    const between = sum(scores.subarray(0, 20)) ** 2 / 20 + sum(scores.subarray(20)) ** 2 / 70;
    expect(model.components[k].siteShare).toBeCloseTo(between / sum(scores.map((score) => score ** 2)), 10);
  }
  expect(model.profile.deviation[3]).toBeCloseTo(Math.sqrt(covarianceOf(rows).get(3, 3)), 10);
});

test("the check takes one round, and is skipped with one notice under a policy that does not list it", async () => {
  const [checked, skipped] = [await run(clean), await run(clean, {}, { policy: { allow: ["updates"] } })];
  expect(checked.run.rounds - skipped.run.rounds).toBe(1);
  expect(skipped.warnings).toEqual([
    expect.stringMatching(/site "graz", "linz", "wien" does not allow siteEffects.*not checked/),
  ]);
  expect(skipped.components[0]).not.toHaveProperty("siteShare");
  await expect(run(clean, { siteEffects: "center" }, { policy: { allow: ["updates"] } })).rejects.toThrow(
    "siteEffects under `allow`",
  );
});

test("no row is given away by an indicator of one row, or by two pseudocounts on one zero", async () => {
  const csv = (rows: Matrix, site: string) =>
    [
      "id,ward,rare,a,b",
      ...rows
        .toArrays()
        .map(
          ([a, b], row) =>
            `${site}${row},${row === 3 && site === "p" ? "icu" : "w"},${Number(row === 3 && site === "p")},${row === 7 ? 0 : a},${b}`,
        ),
    ].join("\n");
  const deployment = await Deployment.start({ p: csv(clean[0], "p"), q: csv(clean[1], "q") });
  try {
    const analyst = await deployment.analyst();
    const failure = (job) =>
      analyst.run({ columns: ["a", "b"], ...job }).then(
        () => "ran",
        (error) => error.message,
      );
    for (const name of ["ward=icu", "rare"])
      expect(await failure({ adjustFor: [name] })).toMatch(/site "p".*minRows.*one side of covariate/);
    for (const name of ["id=p3", "id=nobody"])
      expect(await failure({ adjustFor: [name] })).toMatch(/minRows.*one side of covariate/);
    expect(await failure({ preprocess: "log", pseudocount: 0.5 })).toBe("ran");
    await deployment.restartWorker("p");
    expect(await failure({ preprocess: "clr", pseudocount: 0.25 })).toMatch(/second pseudocount.*--pseudocount 0.5/);
    expect(await failure({ preprocess: "log", pseudocount: 0.5, method: "pca" })).toBe("ran");
  } finally {
    await deployment.close();
  }
});

test("small sites with rare spikes above a floor are not taken for unlike", async () => {
  const { normal, uniform } = seededRandom(5);
  const spiked = normalNoise(39, 1000, 5).map(
    (cell) => -1 + 0.15 * cell + (uniform() < 0.12 ? 1.5 + 0.5 * normal() : 0),
  );
  const { warnings } = await fit(deal(spiked, 3), { method: "pca" });
  expect(warnings.filter((warning) => /spread/.test(warning))).toEqual([]);
});
