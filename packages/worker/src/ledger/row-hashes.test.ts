import { Matrix, range } from "@fedspca/numerics";
import fc from "fast-check";
import { expect, test } from "vitest";
import { columnKeys, hashRows, mix } from "./row-hashes.ts";

/** A cell at a time, as release 0.1.0 computed the hashes that its ledgers hold. */
function storedHash(cells: Float64Array, keys: Int32Array) {
  const words = new Int32Array(cells.slice().buffer);
  let [high, low] = [0, 0];
  for (const column of range(cells.length).filter((at) => !Number.isNaN(cells[at]))) {
    const lower = mix(words[2 * column] ^ keys[2 * column]);
    const upper = mix((words[2 * column + 1] ^ keys[2 * column + 1]) + lower);
    [high, low] = [(high + upper) | 0, (low + mix(lower ^ upper)) | 0];
  }
  return (high >>> 11) * 2 ** 32 + (low >>> 0);
}

test("rows keep the hashes that are stored, at any width and with gaps", () => {
  const cell = fc.oneof(fc.double(), fc.constantFrom(0, -0, 1, Number.NaN));
  const cells = fc.array(cell, { minLength: 39, maxLength: 39 });
  fc.assert(
    fc.property(cells, fc.nat(13), fc.nat(13), (all, width, most) => {
      const rows = Matrix.from(3, width, (row, column) => all[row * width + column]);
      const [keys, used] = [columnKeys(range(width).map((column) => `c${column}`)), Math.min(most, width)];
      const expected = (count) =>
        Float64Array.from([0, 2], (row) => storedHash(rows.row(row).subarray(0, count), keys));
      expect(hashRows(rows, [0, 2], keys, used)).toEqual({ used: expected(used), whole: expected(width) });
    }),
    { seed: 1, numRuns: 300 },
  );
});
