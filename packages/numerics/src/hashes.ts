import { kernels, workspace } from "./kernels.ts";
import type { Matrix } from "./matrix.ts";

/** A 53-bit hash of each row's first `count` cells, whatever their order. `keys` has two words for each column. */
export function rowHashes({ rows, columns, data }: Matrix, keys: Int32Array, count: number): Float64Array {
  const [cells, words, hashes] = workspace(data.length, count, rows);
  cells.set(data);
  new Int32Array(words.buffer, words.byteOffset, 2 * count).set(keys.subarray(0, 2 * count));
  kernels.hashRows(cells.byteOffset, rows, columns, count, words.byteOffset, hashes.byteOffset);
  return hashes.slice();
}
