import { closeSync, openSync, readSync } from "node:fs";
import type { AsyncBuffer } from "hyparquet";

/** At most `length` bytes of the file. They last until the next call. */
export type ReadBytes = (start: number, length: number) => Uint8Array;

export interface ByteReader {
  readonly read: ReadBytes;
  close(): void;
}

/** A packed file is in memory already. */
export function byteReader(path: string, file: AsyncBuffer): ByteReader {
  if (file instanceof ArrayBuffer)
    return { read: (start, length) => new Uint8Array(file).subarray(start, start + length), close() {} };
  const descriptor = openSync(path, "r");
  let buffer = new Uint8Array();
  return {
    read(start, wanted) {
      const length = Math.min(wanted, file.byteLength);
      if (buffer.length < length) buffer = new Uint8Array(2 * length);
      return buffer.subarray(0, readSync(descriptor, buffer, 0, length, start));
    },
    close: () => closeSync(descriptor),
  };
}
