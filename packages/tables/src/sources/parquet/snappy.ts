import { snappyBase64 } from "../../generated/kernels.ts";

/** The exports of ../../../assembly/snappy.ts. */
interface Kernel {
  memory: WebAssembly.Memory;
  unsnap(source: number, length: number, target: number, size: number): number;
}

const PAGE_BYTES = 65536;
const SPARE_BYTES = 16;
const { memory, unsnap } = new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(snappyBase64, "base64")))
  .exports as unknown as Kernel;

/**
 * The result lasts until the next call. Most Parquet files have Snappy, and with the libraries' decoders, which copy a
 * byte at a time, it takes up to half of a job.
 */
export function unsnapped(bytes: Uint8Array, size: number): Uint8Array {
  const target = bytes.length + SPARE_BYTES;
  const shortfall = target + size + SPARE_BYTES - memory.buffer.byteLength;
  if (shortfall > 0) memory.grow(Math.ceil(shortfall / PAGE_BYTES));
  const page = new Uint8Array(memory.buffer, target, size);
  new Uint8Array(memory.buffer).set(bytes);
  if (!unsnap(0, bytes.length, target, size)) throw new Error("a page's compressed bytes are damaged");
  return page;
}
