import fc from "fast-check";
import { Matrix as LibraryMatrix } from "ml-matrix";
import { expect, test } from "vitest";
import { fastestKernel, gram, Matrix, mirrorUpper, range, seededRandom, settleScatter, startScatter } from "./index.ts";

const noExtremes = (columns: number) => Matrix.from(4, columns, (row) => (row < 2 ? Infinity : -Infinity));

const ignore = () => {};

/** The scatters of batches that are started one after another. */
function scattersOf(batches: Matrix[], kernel, threads: number) {
  const found = [];
  for (const batch of batches) {
    const columns = range(batch.columns);
    startScatter(batch, noExtremes(batch.columns), { kernel, threads }, ({ mean, upper }) => {
      found.push({ mean, scatter: upper.selectRows(columns).selectColumns(columns) });
      mirrorUpper(found.at(-1).scatter);
    });
  }
  settleScatter();
  return found;
}

const scatterOf = (batch: Matrix, kernel) => scattersOf([batch], kernel, 1)[0];
const sameBits = (left: Matrix, right: Matrix) => Buffer.from(left.data.buffer).equals(Buffer.from(right.data.buffer));

test("the mean, the scatter and the extremes are right on odd shapes, far from zero", () => {
  const size = (min: number, max: number) => fc.integer({ min, max });
  fc.assert(
    fc.property(size(2, 300), size(1, 40), (rows, columns) => {
      const batch = seededRandom(rows)
        .normalMatrix(rows, columns)
        .map((value) => value + 1e4);
      const library = new LibraryMatrix(batch.toArrays());
      const centred = library.clone().subRowVector(library.mean("column"));
      const expected = Matrix.fromRows(centred.transpose().mmul(centred).to2DArray());
      expect(scatterOf(batch, "plain").scatter.minus(expected).largestMagnitude()).toBeLessThan(1e-9);

      const extremes = noExtremes(columns);
      for (const part of [batch.rowRange(0, 1), batch.rowRange(1, rows)])
        startScatter(part, extremes, { threads: 1 }, ignore);
      const sorted = batch.allColumns().map((column) => [...column.sort()]);
      expect(extremes.transpose().toArrays()).toEqual(
        sorted.map((cells) => [...cells.slice(0, 2), ...cells.slice(-2)]),
      );
    }),
    { seed: 1, numRuns: 60 },
  );
});

test("a gap gives no scatter, and leaves nothing behind", () => {
  const batch = seededRandom(1).normalMatrix(50, 7);
  const before = scatterOf(batch, "plain");
  const extremes = noExtremes(9);
  const holed = Matrix.from(60, 9, (row, column) => (row === column ? Number.NaN : row));
  expect(startScatter(holed, extremes, { threads: 1 }, ignore)).toBe(false);
  expect([...extremes.column(0)]).toEqual([1, 2, 58, 59]);
  expect(scatterOf(batch, "plain")).toEqual(before);
});

const large = seededRandom(2).normalMatrix(1001, 303);

test("the plain kernel gives the bits of gram, and the fused one differs from it only in the last", () => {
  const { mean, scatter } = scatterOf(large, "plain");
  expect(sameBits(scatter, gram(large.map((value, _, column) => value - mean[column])))).toBe(true);
  const gap = scatterOf(large, fastestKernel()).scatter.minus(scatter).largestMagnitude();
  expect(gap).toBeLessThan(1e-11);
  expect(gap > 0).toBe(fastestKernel() === "fused");
});

test.each([2, 4])("%i threads give the bits of one, in the order of the batches", (threads) => {
  const kinds = [large, large.rowRange(0, 700).scaled(3), large.rowRange(0, 9)];
  const alone = scattersOf(kinds, fastestKernel(), 1);
  // Helpers are hired after a dozen large batches, and take a few more to start.
  const batches = range(45).map((turn) => kinds[turn % 3]);
  const found = scattersOf(batches, fastestKernel(), threads);
  expect(found.map(({ scatter }, turn) => sameBits(scatter, alone[turn % 3].scatter))).toEqual(batches.map(() => true));
});
