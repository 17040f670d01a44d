import { sharedSplitBase64, splitBase64 } from "../generated/kernels.ts";
import type { Mark } from "../grid/grid.ts";

export interface Dialect {
  readonly delimiter: string;
  readonly decimal?: Mark;
}

/** Lines of text, and their cells once they are split. */
export interface Piece {
  readonly bytes: Buffer;
  /** For the cells of all rows in turn: the number or NaN, and where the cell ends. The next begins one byte on. */
  readonly values: Float64Array;
  readonly ends: Int32Array;
  /** For each row, how many cells there are up to its end. */
  readonly counts: Int32Array;
}

const [TAB, SPACE] = [0x09, 0x20];
const NO_MARK = -1;
const PAGE_BYTES = 65536;

/** As ../../assembly/scan-number.ts wants them. */
const WIDEST = 60;
const POWERS = Array.from({ length: 2 * WIDEST + 1 }, (_, index) => {
  const high = Number(`1e${index - WIDEST}`);
  const scaled = ((10n ** BigInt(index)) << 400n) / 10n ** BigInt(WIDEST);
  return [high, Number(scaled - BigInt(high * 2 ** 400)) / 2 ** 400];
}).flat();

/** There is room for a cell and a row at every byte, and to read past the last. Only touched pages cost anything. */
const startOf = (index: number, capacity: number): number => 8 * POWERS.length + index * (17 * capacity + 16);

/** For `count` pieces of up to `capacity` bytes, a multiple of 8. */
export function pieceMemory(count: number, capacity: number, shared: boolean): WebAssembly.Memory {
  const pages = Math.ceil(startOf(count, capacity) / PAGE_BYTES);
  const memory = new WebAssembly.Memory({ initial: pages, maximum: pages, shared });
  new Float64Array(memory.buffer).set(POWERS);
  return memory;
}

export function pieceIn({ buffer }: WebAssembly.Memory, index: number, capacity: number): Piece {
  const start = startOf(index, capacity);
  return {
    values: new Float64Array(buffer, start, capacity),
    ends: new Int32Array(buffer, start + 8 * capacity, capacity),
    counts: new Int32Array(buffer, start + 12 * capacity, capacity),
    bytes: Buffer.from(buffer, start + 16 * capacity, capacity),
  };
}

/** Where spaces delimit, so do tabs. */
export function tabsToSpaces(bytes: Buffer): void {
  for (let at = 0; at < bytes.length; at++) if (bytes[at] === TAB) bytes[at] = SPACE;
}

/** Splits the whole lines between two places of a piece, up to a quote that stays open, and counts the rows. */
export type SplitLines = (piece: Piece, from: number, to: number, dialect: Dialect) => number;

export function lineSplitter(memory: WebAssembly.Memory): SplitLines {
  const binary = Buffer.from(memory.buffer instanceof ArrayBuffer ? splitBase64 : sharedSplitBase64, "base64");
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(binary), { env: { memory } });
  const splitLines = exports.splitLines as (...numbers: number[]) => number;
  return ({ bytes, values, ends, counts }, from, to, { delimiter, decimal }) => {
    const mark = decimal === undefined || decimal === delimiter ? NO_MARK : decimal.charCodeAt(0);
    const targets = [values.byteOffset, ends.byteOffset, counts.byteOffset];
    return splitLines(bytes.byteOffset, from, to, delimiter.charCodeAt(0), mark, ...targets);
  };
}
