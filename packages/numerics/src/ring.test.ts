import fc from "fast-check";
import { expect, test } from "vitest";
import { type Ring, ringAdd, ringDecode, ringEncode, ringLimit } from "./index.ts";

const RINGS: Ring[] = [
  { words: 1, fractionBits: 0 },
  { words: 2, fractionBits: 68 },
  { words: 8, fractionBits: 256 },
];
const encode = (ring: Ring, ...values: number[]) => ringEncode(ring, Float64Array.from(values)) as Uint8Array;

test.each(RINGS)("sums in $words words equal exact integer arithmetic", (ring) => {
  const term = fc.double({
    min: -ringLimit(ring),
    max: ringLimit(ring),
    minExcluded: true,
    maxExcluded: true,
    noNaN: true,
  });
  const property = fc.property(fc.array(term, { minLength: 1, maxLength: 20 }), (terms) => {
    const total = new Uint8Array(8 * ring.words);
    for (const value of terms) ringAdd(ring, total, encode(ring, value));
    const units = terms.map((value) => BigInt(Math.sign(value) * Math.round(Math.abs(value) * 2 ** ring.fractionBits)));
    const exact = units.reduce((sum, value) => sum + value);
    const stored = total.reduceRight((sum, byte) => (sum << 8n) + BigInt(byte), 0n);
    expect(BigInt.asIntN(64 * ring.words, stored)).toBe(exact);
    const wanted = Number(exact) / 2 ** ring.fractionBits;
    expect(Math.abs(ringDecode(ring, total)[0] - wanted)).toBeLessThanOrEqual(3e-16 * Math.abs(wanted));
  });
  fc.assert(property, { seed: 2, numRuns: 300 });
});

test("a small term survives between two huge ones, in a vector longer than one chunk", () => {
  const ring = RINGS[2];
  const filled = (value: number) => encode(ring, ...new Array(5000).fill(value));
  const total = filled(1e40);
  ringAdd(ring, total, filled(1e-30));
  ringAdd(ring, total, filled(1e40), -1);
  expect(new Set(ringDecode(ring, total))).toEqual(new Set([1e-30]));
});

test.each(RINGS)("overflow and NaN are refused, never clipped, in $words words", (ring) => {
  for (const value of [ringLimit(ring), -ringLimit(ring), Number.NaN, Number.POSITIVE_INFINITY]) {
    expect(encode(ring, 1, value)).toBeUndefined();
  }
});

test("in half a word, terms may wrap around if their total fits", () => {
  const ring = { words: 0.5, fractionBits: 0 };
  const total = encode(ring, 3e9, -7.4, 2 ** 30);
  ringAdd(ring, total, encode(ring, 2e9, 5, 2 ** 31), -1);
  expect([total.length, ...ringDecode(ring, total)]).toEqual([12, 1e9, -12, -(2 ** 30)]);
  expect(encode(ring, 1, Number.NaN)).toBeUndefined();
});
