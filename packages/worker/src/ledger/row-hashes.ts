import { createHash } from "node:crypto";
import { columnKey } from "@fedspca/core";
import type { Matrix } from "@fedspca/numerics";

/** Two 32-bit keys for each column, from its name, so that a row's hash does not depend on the columns' order. */
export function columnKeys(names: readonly string[]): Int32Array {
  const keys = new Int32Array(2 * names.length);
  for (const [index, name] of names.entries()) {
    const digest = createHash("sha256").update(columnKey(name)).digest();
    keys.set([digest.readInt32LE(0), digest.readInt32LE(4)], 2 * index);
  }
  return keys;
}

/** The finaliser of MurmurHash3. The hashes only tell a site's own rows apart, and never leave it. */
export function mix(word: number): number {
  const first = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  const second = Math.imul(first ^ (first >>> 13), 0xc2b2ae35);
  return second ^ (second >>> 16);
}

/**
 * A 53-bit hash of each kept row: `used` over its first `usedColumns` cells, `whole` over all of them.
 * They are stored, so the function must never change within a format.
 */
export function hashRows(
  values: Matrix,
  kept: readonly number[],
  keys: Int32Array,
  usedColumns: number,
): { used: Float64Array; whole: Float64Array } {
  const { data, columns } = values;
  const words = new Int32Array(data.buffer, data.byteOffset, 2 * data.length);
  const [used, whole] = [new Float64Array(kept.length), new Float64Array(kept.length)];
  for (const [index, row] of kept.entries()) {
    let [high, low] = [0, 0];
    for (let column = 0, cell = row * columns; column < columns; column++, cell++) {
      if (!Number.isNaN(data[cell])) {
        const lower = mix(words[2 * cell] ^ keys[2 * column]);
        const upper = mix((words[2 * cell + 1] ^ keys[2 * column + 1]) + lower);
        high = (high + upper) | 0;
        low = (low + mix(lower ^ upper)) | 0;
      }
      if (column === usedColumns - 1) used[index] = (high >>> 11) * 2 ** 32 + (low >>> 0);
    }
    whole[index] = (high >>> 11) * 2 ** 32 + (low >>> 0);
  }
  return { used, whole };
}
