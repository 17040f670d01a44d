import fc from "fast-check";
import { snappyUncompress } from "hyparquet/src/snappy.js";
import { snappyCompress } from "hyparquet-writer/src/snappy.js";
import { expect, test } from "vitest";
import { unsnapped } from "./snappy.ts";

const run = fc.tuple(fc.uint8Array({ minLength: 1, maxLength: 300, size: "small" }), fc.integer({ min: 1, max: 40 }));
const noise = fc.uint8Array({ minLength: 1, maxLength: 400, size: "max" }).map((bytes) => [bytes, 1] as const);
const content = fc
  .array(fc.oneof(run, noise), { minLength: 1 })
  .map((runs) => Buffer.concat(runs.flatMap(([bytes, times]) => Array(times).fill(bytes))));

function outcome(decode: () => Uint8Array) {
  try {
    return Buffer.from(decode()).toString("hex");
  } catch {
    return "damaged";
  }
}

test("gives back what was compressed, and of damaged bytes makes what the library makes", () => {
  fc.assert(
    fc.property(content, fc.nat(), fc.nat(255), (bytes, place, byte) => {
      const packed = snappyCompress(bytes);
      expect(outcome(() => unsnapped(packed, bytes.length))).toBe(bytes.toString("hex"));
      expect(outcome(() => unsnapped(packed.subarray(0, -1), bytes.length))).toBe("damaged");
      packed[place % packed.length] = byte;
      const expected = outcome(() => {
        const output = new Uint8Array(bytes.length);
        snappyUncompress(packed, output);
        return output;
      });
      expect(outcome(() => unsnapped(packed, bytes.length))).toBe(expected);
    }),
    { seed: 1, numRuns: 500 },
  );
});
