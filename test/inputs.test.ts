import { mkdtempSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { parseModel } from "@fedspca/core";
import { sum } from "@fedspca/numerics";
import iconv from "iconv-lite";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { commandSync as fedspca, scratch } from "./support/command.ts";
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
function fitted(...words: string[]) {
  const out = mkdtempSync(join(files.root, "out-"));
  const { status, stderr } = fedspca("simulate", ...words, "--lambda", "2", "--out", out);
  expect(status, stderr).toBe(0);
  const { variables, center, scale, components, run } = parseModel(
    JSON.parse(readFileSync(join(out, "model.json"), "utf8")),
  );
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
