import { open } from "node:fs/promises";

export const CHUNK_BYTES = 1 << 18;

// A new buffer for each chunk would set off a full collection every few dozen of them.
const lent = new WeakSet<ArrayBufferLike>();
const spare: ArrayBufferLike[] = [];

/** Says that nothing refers to a chunk any more. One that `fileChunks` did not give is left alone. */
export function recycle({ buffer }: Buffer): void {
  if (lent.delete(buffer)) spare.push(buffer);
}

/** The next chunk is read while one is in use. */
export async function* fileChunks(path: string): AsyncIterable<Buffer> {
  const file = await open(path);
  const read = async (): Promise<Buffer> => {
    const chunk = Buffer.from(spare.pop() ?? new ArrayBuffer(CHUNK_BYTES));
    lent.add(chunk.buffer);
    return chunk.subarray(0, (await file.read(chunk)).bytesRead);
  };
  try {
    for (let chunk = await read(); chunk.length > 0; ) {
      const next = read();
      // Its fault is thrown below, if the reading gets that far.
      next.catch(() => {});
      yield chunk;
      chunk = await next;
    }
  } finally {
    await file.close();
  }
}
