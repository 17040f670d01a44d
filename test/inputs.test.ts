import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { parseModel } from "@fedspca/core";
import { sum } from "@fedspca/numerics";
import iconv from "iconv-lite";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { commandSync as fedspca, modelIn, scratch } from "./support/command.ts";
import { covarianceOf, projectFile, toCsv, wdbc } from "./support/data.ts";

const files = scratch();
afterAll(files.remove);
const saved = files.write;

/** The binary fixtures hold these rows. */
const names = wdbc().names.slice(0, 5);
const rows = wdbc().rows.rowRange(0, 40).selectColumns([0, 1, 2, 3, 4]);
const csv = toCsv(rows, names);
const means = rows.allColumns().map((column) => sum(column) / rows.rows);
const matrixLines = covarianceOf(rows)
  .toArrays()
  .map((row, index) => [names[index], ...row]);
const matrix = [["", ...names], ...matrixLines, ["mean", ...means]].join("\n");

const fixture = (name: string) => projectFile(`packages/tables/src/testing/fixtures/${name}`);
function simulated(...words: string[]) {
  const out = mkdtempSync(join(files.root, "out-"));
  const { status, stderr } = fedspca("simulate", ...words, "--out", out);
  expect(status, stderr).toBe(0);
  return { ...parseModel(modelIn(out)), stderr };
}

function fitted(...words: string[]) {
  const { variables, center, scale, components, run, stderr } = simulated(...words, "--lambda", "2");
  const numbers = [...center, ...scale, ...components.flatMap(({ loadings }) => loadings ?? [])];
  return { variables, numbers, rows: run.rows, stderr };
}

describe("every kind of input gives the clean file's model", () => {
  let clean: ReturnType<typeof fitted>;
  beforeAll(() => {
    clean = fitted(saved("clean.csv", csv), "--in-process");
  });
  const expectClean = (found: typeof clean) =>
    expect(found).toMatchObject({
      variables: names,
      rows: 40,
      numbers: clean.numbers.map((value) => expect.closeTo(value, 7)),
    });

  const german = `Meßwerte\r\n${csv.replaceAll(",", ";").replaceAll(".", ",")}`;
  test.each([
    ["a German export, gzipped", saved("german.csv.gz", gzipSync(iconv.encode(german, "windows-1252")))],
    ["a workbook", fixture("untidy.xlsx")],
    ["Parquet", fixture("groups.parquet")],
    ["a covariance matrix", saved("summary.csv", matrix), "--matrix-rows", "40"],
  ])("%s", (_, ...words) => expectClean(fitted(...words, "--in-process")));

  const url = process.env.FEDSPCA_TEST_POSTGRES ?? "";
  test.skipIf(url === "")("a PostgreSQL query, in worker processes", () => {
    const values = rows.toArrays().map((row, index) => `(${index},${row})`);
    const query = `SELECT ${names} FROM (VALUES ${values}) AS labs(visit,${names}) ORDER BY visit`;
    expectClean(fitted(url, "--query", query, "--split", "2"));
  });

  test("sites that differ in the order, case and spacing of names, in worker processes", () => {
    const shouted = names.map((name) => name.toUpperCase().replace("_", " ")).reverse();
    const first = saved("graz.csv", toCsv(rows.rowRange(0, 20), names));
    const second = saved("linz.csv", toCsv(rows.rowRange(20, 40).selectColumns([4, 3, 2, 1, 0]), shouted));
    expectClean(fitted(first, second));
  });
});

test("a job that needs rows is refused at a site with a summary", () => {
  const { status, stderr } = fedspca(
    "simulate",
    saved("summary.csv", matrix),
    "--matrix-rows",
    "40",
    "--scale",
    "mad",
    "--in-process",
  );
  expect(stderr).toMatch(/site "summary".*needs rows, and the site has only a summary/);
  expect(status).toBe(1);
});

test("missing cells are counted, and an id draws a warning", () => {
  const lines = csv
    .trim()
    .split("\n")
    .map((line, row) => `${line},${row === 0 ? "patient_id" : 37 * row}`);
  const gappy = saved("gappy.csv", [...lines, "NA,1,1,1,1,5", "1,-999,1,1,1,6"].join("\n"));
  const { rows: used, stderr } = fitted(gappy, "--missing", "drop", "--missing-values", "-999", "--in-process");
  expect(used).toBe(40);
  expect(stderr).toMatch(/2 rows/);
  expect(stderr).toMatch(/"patient_id" looks like an id/);
});

describe("fedspca check", () => {
  test("shows how a file is read", () => {
    const { status, stdout } = fedspca("check", saved("bare.csv", "1,5;NA\n2,5;4\n"), "--no-header");
    expect(stdout).toMatch(/delimiter +semicolon\n +decimal mark +comma/);
    expect(stdout).toMatch(/x1 +number +1.5 to 2.5\n +x2 +number +1 +4 to 4/);
    expect(status).toBe(0);
  });

  test.each([
    ["a faulty cell", "a,b\n1,2\n<5,3\n", /labs.csv, row 3, column "a": "<5" is not a number/],
    [
      "an unknown code page",
      iconv.encode("вес пациента,рост пациента\n1,2\n", "cp1251"),
      /--encoding.*may be windows-1251/,
    ],
  ])("exits with 2 on %s", (_, content, message) => {
    const { status, stderr } = fedspca("check", saved("labs.csv", content));
    expect(stderr).toMatch(message);
    expect(status).toBe(2);
  });
});

describe("layouts, through the command", () => {
  const lab = (name: string) => fixture(`cases/${name}`);
  function centres(...words: string[]) {
    const { variables, center } = simulated(...words, "--method", "pca");
    return Object.fromEntries(variables.map((name, index) => [name, Number(center[index].toFixed(3))]));
  }

  test.each([
    ["sentinel.csv", { Cu: 41.067, Pb: 5.857, Zn: 134.5 }],
    ["long.csv", { hb: 12.467, ferritin: 74.333, creatinine: 0.877 }],
  ])("the flag in the warning on %s gives the right model", (name, expected) => {
    const { status, stdout } = fedspca("check", lab(name));
    const flag = /^Warning: .* give (--\S+) (\S+)\.$/m.exec(stdout)?.slice(1) ?? [];
    expect(status).toBe(0);
    expect(centres(lab(name), ...flag, "--missing", "mean", "--in-process")).toEqual(expected);
  });

  test("one dictionary serves a file and a folder, in worker processes", () => {
    const graz = saved("kupfer.csv", "Kupfer,Pb,Zn\n0.0412,5.1,130\n0.0387,6.4,142\n0.0433,6.25,131.5\n");
    const dictionary = saved("names.yaml", "Kupfer: { name: Cu, multiply: 1000 }\n");
    expect(centres(graz, lab("folder.parquet"), "--dictionary", dictionary)).toEqual({
      Cu: 41.067,
      Pb: 5.917,
      Zn: 134.5,
    });
  });

  describe("names stay as typed", () => {
    const data = saved("odd.csv", "id,1.1,1.10,007,1e3,true,null\nA,1,10,2,5,1,4\nB,2,30,1,6,5,9\nC,6,20,9,1,3,2\n");
    const typed = "[1.10, 007, 1e3, true, null]";
    const expected = { "1.10": 20, "007": 4, "1e3": 4, true: 3, null: 5 };
    const policy = saved("policy.yaml", `minRows: 0\nminSites: 1\nallowWideSources: true\ncolumns: ${typed}\n`);

    test("in a flag, a job and a policy", () => {
      expect(centres(data, "--columns", typed, "--in-process")).toEqual(expected);
      const job = saved("job.yaml", `columns: ${typed}\nseed: 007\n`);
      expect(centres(data, "--job", job, "--policy", policy, "--in-process")).toEqual(expected);
    });

    test("so that a policy which lists 1.10 does not allow 1.1", () => {
      const { status, stderr } = fedspca("simulate", data, "--columns", "1.1,007", "--policy", policy, "--in-process");
      expect(stderr).toMatch(/a column that is not listed.*"1\.10"/);
      expect(status).not.toBe(0);
    });
  });
});

describe("a code for gaps", () => {
  const { names, rows } = wdbc();
  const coded = rows
    .selectColumns([0, 1, 4])
    .map((cell, row, column) => (column === 1 && row % 50 === 7 ? -999 : cell));
  const data = saved("coded.csv", toCsv(coded, names.slice(0, 3)));

  test.each([["--in-process"], []])("is named on the user's terminal, and not in the model: simulate %s", (...mode) => {
    const { stderr } = fedspca("simulate", data, "--split", "2", ...mode, "--out", files.path("coded"));
    expect(stderr.match(/--missing-values.*-999/g)).toHaveLength(1);
    const { warnings } = modelIn(files.path("coded"));
    expect(warnings.join()).toMatch(/--missing-values/);
    expect(warnings.join()).not.toMatch(/-999/);
  });

  test("is named by transform", () => {
    const { stderr } = fedspca("transform", files.path("coded", "model.json"), data, "--out", files.path("scores.csv"));
    expect(stderr).toMatch(/--missing-values.*-999/);
  });
});
