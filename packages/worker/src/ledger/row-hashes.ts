import { createHash } from "node:crypto";
import { columnKey } from "@fedspca/core";
import { type Matrix, rowHashes } from "@fedspca/numerics";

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
  const hashes = (count: number): Float64Array => {
    const all = rowHashes(values, keys, count);
    return kept.length === values.rows ? all : Float64Array.from(kept, (row) => all[row]);
  };
  const used = hashes(usedColumns);
  return { used, whole: usedColumns === values.columns ? used : hashes(values.columns) };
}
