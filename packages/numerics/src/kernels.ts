import { kernelsBase64 } from "./generated/kernels.ts";

/** The exports of ../assembly, where each is described. */
interface Kernels {
  memory: WebAssembly.Memory;
  pack(source: number, depth: number, width: number, center: number, target: number): void;
  addPanels(left: number, leftPanels: number, right: number, rightPanels: number, depth: number, target: number): void;
  rowDots(block: number, rows: number, width: number, vectors: number, count: number, scores: number): void;
  addRows(block: number, rows: number, width: number, scores: number, count: number, sums: number): void;
  ringEncode(values: number, count: number, words: number, fraction: number, limit: number, target: number): number;
  ringAdd(total: number, term: number, count: number, words: number, subtract: boolean): void;
  ringDecode(elements: number, count: number, words: number, unit: number, target: number): void;
}

const binary = Uint8Array.from(atob(kernelsBase64), (character) => character.charCodeAt(0));
export const kernels = new WebAssembly.Instance(new WebAssembly.Module(binary)).exports as unknown as Kernels;

const PAGE_BYTES = 65536;
const ALIGNMENT = 64;

/**
 * Lays out arrays of the given lengths in the kernels' memory. They hold stale values, and last until the next call.
 * A kernel may read three elements past an array's end.
 */
export function workspace(...lengths: number[]): Float64Array[] {
  const spans = lengths.map((length) => Math.ceil((8 * (length + 3)) / ALIGNMENT) * ALIGNMENT);
  const shortfall = spans.reduce((sum, span) => sum + span, 0) - kernels.memory.buffer.byteLength;
  if (shortfall > 0) kernels.memory.grow(Math.ceil(shortfall / PAGE_BYTES));
  const { buffer } = kernels.memory;
  let offset = 0;
  return lengths.map((length, index) => {
    const array = new Float64Array(buffer, offset, length);
    offset += spans[index];
    return array;
  });
}
