import Papa from "papaparse";
import { expect, test } from "vitest";
import { csvLine } from "./index.ts";

const readBack = (line: string) => Papa.parse<string[]>(line.slice(0, -1), { delimiter: ",", newline: "\n" }).data[0];

test("a formula stays text", () => {
  const formulas = ["=1+1", "+1+1", "-x", "-1+2", "@SUM(A1)", "\tx", "\rx", " =1", '=a,"b"'];
  expect(readBack(csvLine(formulas))).toEqual(formulas.map((formula) => `'${formula}`));
});

test("negative numbers stay numbers, and NaN is empty", () => {
  expect(csvLine([-5, "-5", "-1.5e-7", -1e-9, Number.NaN, true])).toBe("-5,-5,-1.5e-7,-1e-9,,true\n");
});

test("other text comes back as it was", () => {
  const cells = ["<script>alert(1)</script>", 'a "b", c', "two\nlines", "x;=1", ""];
  expect(readBack(csvLine(cells))).toEqual(cells);
});
