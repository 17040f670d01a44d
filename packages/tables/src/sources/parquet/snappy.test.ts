import { seededRandom } from "@fedspca/numerics";
import fc from "fast-check";
import { snappyUncompress } from "hyparquet/src/snappy.js";
import { snappyCompress } from "hyparquet-writer/src/snappy.js";
import { expect, test } from "vitest";
import { unsnapped } from "./snappy.ts";

// Repeats at short and long distances, between stretches of noise.
const noise = Buffer.from(seededRandom(1).normalMatrix(1, 100).data.buffer);
const run = fc.tuple(fc.nat(400), fc.oneof(fc.nat(20), fc.nat(400)), fc.integer({ min: 1, max: 12 }));
const content = fc
  .array(run, { minLength: 1 })
  .map((runs) =>
    Buffer.concat(runs.flatMap(([from, more, times]) => Array(times).fill(noise.subarray(from, from + 1 + more)))),
  );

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
    { seed: 1, numRuns: 300 },
  );
});
