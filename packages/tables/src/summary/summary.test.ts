import { expect, test } from "vitest";
import type { DataInput, ReadOptions } from "../index.ts";
import { faultOf, open, saved } from "../testing/read.ts";

const COVARIANCE = [
  [4, 3, -2],
  [3, 9, 3],
  [-2, 3, 16],
];
const SQUARE = ",a,b,c\na,4,3,-2\nb,3,9,3\nc,-2,3,16\n";

async function summaryOf(input: DataInput, options: ReadOptions = { matrixRows: 50 }) {
  const table = await open(input, options);
  if (table.kind !== "summary") throw new Error("the table holds rows");
  const { covariance, mean, ...rest } = await table.read();
  return { ...rest, covariance: covariance.toArrays(), mean: mean && [...mean] };
}

test.each([
  ["row names", SQUARE],
  ["no row names", "a,b,c\n4,3,-2\n3,9,3\n-2,3,16\n"],
  ["rows in another order", "name,a,b,c\nC,-2,3,16\nA,4,3,-2\nB,3,9,3\n"],
  ["the lower triangle", ",a,b,c\na,4\nb,3,9\nc,-2,3,16\n"],
  ["the upper triangle", ",a,b,c\na,4,3,-2\nb,,9,3\nc,,,16\n"],
  ["correlations and standard deviations", ";a;b;c\nSD;2;3;4\na;1;0,5;-0,25\nb;0,5;1;0,25\nc;-0,25;0,25;1\n"],
])("a matrix with %s", async (_, text) => {
  expect(await summaryOf(saved(text))).toEqual({ columns: ["a", "b", "c"], rows: 50, covariance: COVARIANCE });
});

test("a matrix without names", async () => {
  expect(await summaryOf(saved(COVARIANCE.join("\n")))).toMatchObject({
    columns: ["x1", "x2", "x3"],
    covariance: COVARIANCE,
  });
});

test("means come from a labelled row, from memory or from JSON", async () => {
  const given = { columns: ["a", "b", "c"], rows: 50, covariance: COVARIANCE, mean: [1, 2, 3] };
  expect(await summaryOf(saved(`${SQUARE}mean,1,2,3\n`))).toEqual(given);
  expect(await summaryOf(given, {})).toEqual(given);
  expect(await summaryOf(saved(JSON.stringify(given), "labs.json"), {})).toEqual(given);
});

test("a matrix is not taken for rows unless that is asked for", async () => {
  expect((await faultOf(open(saved(SQUARE)))).message).toMatch(/--matrix-rows N/);
  expect((await open(saved(SQUARE), { firstRow: 2 })).kind).toBe("rows");
  expect((await open(saved("a,b,c\n1,0,0\n0,1,0\n0,0,1\n"))).kind).toBe("rows");
});

test.each([
  ["a,b\n1,0\n0,1\n1,1\n", /not square: it has 3 rows and 2 numeric columns/],
  ["a,b\n1,0.5\n0.4,1\n", /column "b".*not symmetric/],
  ["a,b\n1,0\n0,-1\n", /column "b": the variance is negative/],
  ["a,b\n1,2\n2,1\n", /correlation with "a" is beyond 1/],
  ["a,b,c\n1,0.9,0.9\n0.9,1,-0.9\n0.9,-0.9,1\n", /negative eigenvalue/],
  ["a,b\n1,\n,1\n", /row 2, column "b".*missing/],
])("%j is no covariance", async (text, message) => {
  expect((await faultOf(summaryOf(saved(text)))).message).toMatch(message);
});
