import fc from "fast-check";
import { expect, test } from "vitest";
import { scanNumber } from "./scan-number.ts";

/** NaN when the scanner leaves the cell to the slow path. */
function scanned(text: string) {
  const values = new Float64Array(1);
  return scanNumber(Buffer.from(`${text}\n`), 0, 0x2e, values, 0) === text.length ? values[0] : Number.NaN;
}

function expectSameOrDeclined(text: string) {
  const value = scanned(text);
  if (!Number.isNaN(value) && !Object.is(value, Number(text))) expect(value, text).toBe(Number(text));
}

const runs = { seed: 6, numRuns: 20_000 };

test("gives the double that Number() gives, for any digits and exponent", () => {
  const digits = fc.stringMatching(/^[0-9]{0,14}$/, { size: "max" });
  const parts = fc.tuple(fc.constantFrom("", "-"), digits, digits, fc.integer({ min: -70, max: 70 }));
  fc.assert(
    fc.property(parts, ([sign, whole, fraction, exponent]) => {
      for (const tail of ["", `e${exponent}`]) expectSameOrDeclined(`${sign}${whole}.${fraction}${tail}`);
    }),
    runs,
  );
});

test("reads back what programs print, without the slow path", () => {
  const doubles = fc.tuple(fc.bigInt(2n ** 52n, 2n ** 53n), fc.integer({ min: -120, max: -3 }));
  fc.assert(
    fc.property(doubles, ([bits, exponent]) => {
      const value = Number(bits) * 2 ** exponent;
      return [String(value), value.toPrecision(17), value.toExponential(18)].every((text) => scanned(text) === value);
    }),
    runs,
  );
});

test("is not fooled at or beside the midpoint of two doubles", () => {
  fc.assert(
    fc.property(fc.bigInt(2n ** 52n, 2n ** 53n), fc.integer({ min: 0, max: 8 }), (bits, halvings) => {
      const midpoint = (2n * bits + 1n) * 5n ** BigInt(halvings);
      for (const step of [-1n, 0n, 1n]) expectSameOrDeclined(`${midpoint + step}e-${halvings}`);
    }),
    runs,
  );
});

test.each(["", "-", ".", "-.", "e5", "1e", "1e+", "1.2.3", "0x10", "1e999", "1-2", "--1"])("declines %j", (text) => {
  expect(scanned(text)).toBeNaN();
});
