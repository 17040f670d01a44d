import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import type { Model } from "@fedspca/core";
import { rowScorer } from "@fedspca/methods";
import { Matrix, range, seededRandom, sum } from "@fedspca/numerics";
import { report, transform } from "fedspca";
import { inverse, Matrix as LibraryMatrix, solve } from "ml-matrix";
import { afterAll, describe, expect, test } from "vitest";
import { commandSync, scratch } from "./support/command.ts";
import { readPlainCsv, toCsv, wdbc } from "./support/data.ts";
import { fit } from "./support/in-process.ts";
import { MULTISOURCE, simulation, spread } from "./support/multisource.ts";

const { root: folder, write: file, remove } = scratch();
afterAll(remove);

const rows = wdbc().rows.selectColumns([0, 1, 2, 4, 5]);
const shared = await fit([rows], { method: "pca" });
const sources = simulation(1, { count: 3, rows: 60 });
const FIXED = { ...MULTISOURCE, smoothing: 0.3, eta: 0.2, gamma: 0.5 };
const multi = await fit(spread(sources, 1), FIXED);

/** Least squares on the loadings, by the library. */
function byHand(deviation: number[], components: { loadings?: number[] }[], scoreCovariance: LibraryMatrix) {
  const loadings = new LibraryMatrix(components.map((component) => component.loadings ?? [])).transpose();
  const scores = solve(loadings, LibraryMatrix.columnVector(deviation), true);
  const scoreDistance = Math.sqrt(scores.transpose().mmul(inverse(scoreCovariance)).mmul(scores).get(0, 0));
  const orthogonalDistance = loadings.mmul(scores).sub(LibraryMatrix.columnVector(deviation)).norm();
  return {
    scores: scores.to1DArray().map((score) => expect.closeTo(score, 9)),
    scoreDistance: expect.closeTo(scoreDistance, 9),
    orthogonalDistance: expect.closeTo(orthogonalDistance, 9),
  };
}

describe("scores and distances", () => {
  test("loadings that are not orthogonal are scored by least squares, and score weights give extra scores", () => {
    const model: Model = structuredClone(shared);
    Object.assign(model.components[1], { loadings: [0.6, 0.8, 0, 0, 0], scoreWeights: [0, 2, 0, 0, 0] });
    const deviation = [...rows.row(7)].map((value, j) => (value - model.center[j]) / model.scale[j]);
    expect(rowScorer(model)(rows.row(7))).toMatchObject({
      ...byHand(deviation, model.components, new LibraryMatrix(model.outlierRule?.scoreCovariance ?? [])),
      weightedScores: [2 * deviation[1]],
    });
  });

  test.each([{}, { correlation: true }, { compositional: true }, { compositional: true, correlation: true }])(
    "a multi-source model with %j uses the source's own mean and covariance",
    async (settings: { correlation?: boolean; compositional?: boolean }) => {
      const positive = sources.map(({ name, rows }) => ({ name, rows: rows.map((value) => Math.exp(value / 5)) }));
      const model = await fit(spread(positive, 1), { ...FIXED, ...settings });
      const { mean, covariance, components } = (model.sources ?? [])[1];
      const row = [...positive[1].rows.row(30)];
      const level = sum(row.map(Math.log)) / 10;
      const units = covariance.map((line, j) => (settings.correlation ? Math.sqrt(line[j]) : 1));
      const deviation = row
        .map((value, j) =>
          settings.compositional ? Math.log(value) - level : (value - model.center[j]) / model.scale[j],
        )
        .map((value, j) => (value - mean[j]) / units[j]);
      const analysed = new LibraryMatrix(
        covariance.map((line, i) => line.map((value, j) => value / units[i] / units[j])),
      );
      const loadings = new LibraryMatrix(components.map((component) => component.loadings));
      const score = rowScorer(model);
      expect(score(Float64Array.from(row), "2")).toMatchObject(
        byHand(deviation, components, loadings.mmul(analysed).mmul(loadings.transpose())),
      );
      const flags = range(60).map((index) => Number(score(positive[1].rows.row(index), "2").outlier));
      expect(sum(flags.slice(0, 12))).toBeGreaterThanOrEqual(11);
      expect(sum(flags.slice(12))).toBeLessThan(7);
    },
  );

  test("a row scores the same alone as in a batch, whatever the order of the columns", async () => {
    const batch = await transform({ model: shared, data: rows.toArrays() });
    const data = { columns: ["x5", "x4", "X 3", "x2", "x1"], rows: [[...rows.row(100)].reverse()] };
    const [alone] = (await transform({ model: shared, data })).rows;
    expect({ ...alone, rowNumber: 0 }).toEqual({ ...batch.rows[100], rowNumber: 0 });
  });
});

describe("gaps", () => {
  const data = [[...rows.row(0)], [...rows.row(1)].with(2, Number.NaN)];
  const withRule = (missing: "drop" | "mean") => ({ ...shared, job: { ...shared.job, missing } });

  test("follow the model's rule, and never silently", async () => {
    await expect(transform({ model: shared, data })).rejects.toThrow(/row 2, column "x3": the cell is missing/);
    expect(await transform({ model: withRule("drop"), data })).toMatchObject({
      scored: 1,
      warnings: [expect.stringMatching(/left out.*row 2/)],
    });
    const filled = await transform({ model: withRule("drop"), missing: "mean", data });
    expect(filled.rows[1].scores).toEqual(rowScorer(shared)(rows.row(1).with(2, shared.center[2])).scores);
    expect(filled.warnings).toHaveLength(1);
  });

  test("a weighted model scores a row from its observed cells, also when a whole column is absent", async () => {
    const model = await fit([rows], { method: "weighted" });
    const observed = [0, 1, 3, 4];
    const deviation = observed.map((j) => (rows.get(1, j) - model.center[j]) / model.scale[j]);
    const components = model.components.map(({ loadings = [] }) => ({ loadings: observed.map((j) => loadings[j]) }));
    const expected = byHand(deviation, components, new LibraryMatrix(model.outlierRule?.scoreCovariance ?? []));
    expect((await transform({ model, data })).rows[1]).toMatchObject(expected);
    const narrow = { columns: ["x1", "x2", "x4", "x5"], rows: rows.selectColumns(observed).toArrays().slice(1, 2) };
    expect(await transform({ model, data: narrow })).toMatchObject({
      rows: [expected],
      warnings: [expect.stringMatching(/observed cells/)],
    });
  });
});

describe("a row's source", () => {
  const body = toCsv(sources[1].rows.rowRange(0, 3));
  const sourceOf = async (data: string, source?: string) =>
    (await transform({ model: multi, data, source })).rows[0].source;
  const labelled = (name: string) =>
    file("labelled.csv", body.replace("\n", ",source\n").replace(/(?<=\d)\n/g, `,${name}\n`));

  test("comes from the option, else the source column, else the file's name", async () => {
    expect([
      await sourceOf(labelled("2"), "3"),
      await sourceOf(labelled("2")),
      await sourceOf(file("1.csv", body)),
    ]).toEqual(["3", "2", "1"]);
  });

  test("is never guessed", async () => {
    await expect(sourceOf(file("other.csv", body))).rejects.toThrow(/Give --source with one of "1", "2", "3"/);
    await expect(sourceOf(labelled("constructor"))).rejects.toThrow(/row 2.*no source "constructor"/);
    await expect(transform({ model: shared, data: rows.toArrays(), source: "1" })).rejects.toThrow(
      /Leave out --source/,
    );
  });
});

describe("a file of several sites", () => {
  const { sourceColumn, ...job } = multi.job;
  const bySite = { ...multi, job };
  const remembering = { ...bySite, run: { ...multi.run, siteColumn: "Centre" } };
  const records = (extra: (site: string, row: number) => object) =>
    sources.flatMap(({ name, rows }) =>
      rows.toArrays().map((cells, row) => ({
        ...Object.fromEntries(cells.map((cell, j) => [`x${j + 1}`, cell])),
        ...extra(name, row),
      })),
    );
  const expected = sources.flatMap(({ name }) => range(60).map(() => name));
  const sourcesOf = ({ rows }: { rows: { source?: string }[] }) => rows.map(({ source }) => source);
  const twoColumns = records((site) => ({ centre: site, origin: String(4 - Number(site)) }));

  test("is read by the column that the model remembers, unless another is named", async () => {
    expect(sourcesOf(await transform({ model: remembering, data: twoColumns }))).toEqual(expected);
    const named = await transform({ model: remembering, data: twoColumns, siteColumn: "origin" });
    expect(sourcesOf(named)).toEqual(expected.toReversed());
  });

  test("is read by the one column that holds the sources, with a warning, when the model remembers none", async () => {
    const result = await transform({ model: bySite, data: records((site, row) => ({ grade: 1 + (row % 2), site })) });
    expect(sourcesOf(result)).toEqual(expected);
    expect(result.warnings[0]).toMatch(/^Column "site" holds the model's sources/);
  });

  test("is refused when the column is absent or in doubt", async () => {
    const grades = records((_, row) => ({ grade: 1 + (row % 2) }));
    await expect(transform({ model: bySite, data: grades })).rejects.toThrow(/nothing names the rows' source/);
    await expect(transform({ model: bySite, data: twoColumns })).rejects.toThrow(/"centre", "origin" could name/);
    await expect(transform({ model: bySite, data: grades, siteColumn: "ward" })).rejects.toThrow(/no column "ward"/);
    await expect(transform({ model: bySite, data: grades, siteColumn: "grade", source: "1" })).rejects.toThrow(
      /not both/,
    );
    await expect(report({ model: bySite, siteColumn: "grade" })).rejects.toThrow(/Add --data/);
  });
});

describe("many flagged rows", () => {
  const factor = seededRandom(5).normalMatrix(400, 1);
  const clean = seededRandom(4)
    .normalMatrix(400, 6)
    .map((value, row, j) => (j < 3 ? value + 2 * factor.get(row, 0) : value));
  const spoilt = (column: number, size: number) =>
    clean.map((value, row, j) => (row % 5 === 0 && j === column ? value + size * (1 + row / 1000) : value)).toArrays();

  test.each(["pca", "weighted", "multisource"] as const)(
    "draw a warning that names the variable, for %s",
    async (method) => {
      const model = await fit([clean], { method, components: 1 });
      expect((await transform({ model, data: clean.toArrays() })).warnings).toEqual([]);
      for (const [column, size] of [
        [1, 20],
        [4, 8],
        [4, 1e200],
      ]) {
        const message = expect.stringMatching(`of 400 rows .* Variable "x${column + 1}" contributes most`);
        expect((await transform({ model, data: spoilt(column, size) })).warnings).toEqual([message]);
      }
    },
  );

  test("name a variable that lies along a component, on the page too", async () => {
    const model = await fit([clean], { method: "greedy", components: 1, nonzeros: 1 });
    const column = model.components[0].loadings?.indexOf(1) ?? -1;
    const heard: string[] = [];
    const page = await report({ model, data: spoilt(column, 30), onWarning: (message) => heard.push(message) });
    expect(heard).toEqual([expect.stringContaining(`Variable "x${column + 1}"`)]);
    expect(page).toContain(`x${column + 1}&#34; contributes most`);
  });

  test("are not one among a few", async () => {
    const model = await fit([clean], { method: "pca" });
    expect(await transform({ model, data: spoilt(4, 50).slice(0, 4) })).toMatchObject({ outliers: 1, warnings: [] });
  });
});

describe("the command", () => {
  const model = file("model.json", JSON.stringify(shared));
  const run = (...words: string[]) => commandSync("transform", model, ...words);
  const cells = (row: number) => rows.row(row).join(",");

  test("carries every other column through, as text", () => {
    const data = file(
      "ids.csv",
      `id,x1,x2,x3,x4,x5,outlier,__proto__\n007,${cells(0)},yes,=1+1\n12345678901234567890,${cells(1)},no,b\n`,
    );
    const { status, stderr } = run(data, "--out", join(folder, "new", "scores.csv"));
    expect([status, stderr]).toEqual([0, expect.stringContaining('written as "outlier.input"')]);
    const { header, cells: written } = readPlainCsv(join(folder, "new", "scores.csv"));
    expect(header).toEqual([
      "id",
      "outlier.input",
      "__proto__",
      "PC1",
      "PC2",
      "scoreDistance",
      "orthogonalDistance",
      "outlier",
    ]);
    const { scores, scoreDistance, orthogonalDistance, outlier } = rowScorer(shared)(rows.row(0));
    expect(written[0]).toEqual(
      ["007", "yes", "'=1+1", ...scores, scoreDistance, orthogonalDistance, outlier].map(String),
    );
    expect(written[1][0]).toBe("12345678901234567890");
  });

  test("a fault late in the data leaves the earlier output as it was, and no draft", () => {
    const long = Matrix.from(6000, 5, (row, column) => rows.get(row % 500, column));
    const [data, out] = [file("late.csv", `${toCsv(long)}1,2,oops,4,5\n`), file("kept.csv", "earlier")];
    const before = readdirSync(folder);
    expect(run(data, "--out", out)).toMatchObject({ status: 2, stderr: expect.stringContaining("row 6002") });
    expect([readFileSync(out, "utf8"), readdirSync(folder)]).toEqual(["earlier", before]);
  });

  test("no input is overwritten, even through a link", async () => {
    const data = file("input.csv", toCsv(rows));
    symlinkSync(data, join(folder, "link.csv"));
    for (const out of [data, join(folder, "link.csv"), model]) {
      await expect(transform({ model, data, out })).rejects.toThrow(/it is an input/);
    }
    await expect(transform({ model, data, out: folder })).rejects.toThrow(/no plain file/);
    expect(readFileSync(data, "utf8")).toBe(toCsv(rows));
  });
});
