import fc from "fast-check";
import { expect, test } from "vitest";
import { Splitter } from "./splitter.ts";

const splitter = new Splitter(",", ".");

/** NaN when the scanner leaves the cell to the slow path. */
function scanned(text: string) {
  const [row] = [...splitter.rows(Buffer.from(`${text}\n`))];
  return row.values[0];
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

test("reads every short number, whatever its sign, its mark and what follows", () => {
  const digits = (most: number) => fc.stringMatching(new RegExp(`^[0-9]{0,${most}}$`), { size: "max" });
  const parts = fc.tuple(fc.constantFrom("", "-"), digits(15), fc.nat(15), fc.constantFrom("", ".", ","));
  fc.assert(
    fc.property(parts, digits(9), ([sign, all, at, mark], next) => {
      const text = `${sign}${all.slice(0, at)}${mark}${all.slice(at)}`;
      const [row] = [...new Splitter(";", mark || undefined).rows(Buffer.from(`${text};${next}\n`))];
      return Object.is(row.values[0], all === "" ? Number.NaN : Number(text.replace(",", ".")));
    }),
    { ...runs, numRuns: 5000 },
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
