import { kernelsBase64 } from "./generated/kernels.ts";

/** The exports of ../assembly, where each is described. */
interface Kernels {
  memory: WebAssembly.Memory;
  pack(source: number, depth: number, width: number, center: number, target: number): void;
  addPanels(left: number, leftPanels: number, right: number, rightPanels: number, depth: number, target: number): void;
  rowDots(block: number, rows: number, width: number, vectors: number, count: number, scores: number): void;
  addRows(block: number, rows: number, width: number, scores: number, count: number, sums: number): void;
  hashRows(source: number, rows: number, width: number, count: number, keys: number, target: number): void;
  ringEncode(values: number, count: number, words: number, fraction: number, limit: number, target: number): number;
  ringAdd(total: number, term: number, count: number, words: number, subtract: boolean): void;
  ringDecode(elements: number, count: number, words: number, unit: number, target: number): void;
}

export const binaryOf = (base64: string): Uint8Array<ArrayBuffer> => Buffer.from(base64, "base64");
export const kernels = new WebAssembly.Instance(new WebAssembly.Module(binaryOf(kernelsBase64)))
  .exports as unknown as Kernels;

export const PAGE_BYTES = 65536;
const ALIGNMENT = 64;

/** A kernel may read three elements past an array's end. */
const spanOf = (length: number): number => Math.ceil((8 * (length + 3)) / ALIGNMENT) * ALIGNMENT;
export const bytesFor = (lengths: readonly number[]): number => lengths.reduce((sum, each) => sum + spanOf(each), 0);

export function layOut(buffer: ArrayBufferLike, lengths: readonly number[]): Float64Array[] {
  let offset = 0;
  return lengths.map((length) => {
    const array = new Float64Array(buffer, offset, length);
    offset += spanOf(length);
    return array;
  });
}

/** Lays out arrays of the given lengths in the kernels' memory. They hold stale values, and last until the next call. */
export function workspace(...lengths: number[]): Float64Array[] {
  const shortfall = bytesFor(lengths) - kernels.memory.buffer.byteLength;
  if (shortfall > 0) kernels.memory.grow(Math.ceil(shortfall / PAGE_BYTES));
  return layOut(kernels.memory.buffer, lengths);
}
