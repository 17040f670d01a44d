import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { basename } from "node:path";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { libraryFault, plain, readFault } from "../faults.ts";

export interface DataFile {
  readonly path: string;
  /** For messages. */
  readonly name: string;
  readonly gzipped: boolean;
  /** The first bytes, unzipped. */
  readonly head: Buffer;
}

const CHUNK_BYTES = 1 << 18;
const HEAD_BYTES = 1 << 18;

export async function openFile(path: string): Promise<DataFile> {
  const name = plain(basename(path));
  const stats = await stat(path).catch((error: NodeJS.ErrnoException) => {
    const kind = error.code === "ENOENT" ? "there is no such file" : `the file cannot be opened (${error.code})`;
    throw readFault({ table: plain(path) }, { kind, wayOut: "Check the path." });
  });
  if (!stats.isFile()) {
    const kind = stats.isDirectory()
      ? "this is a folder, not a file"
      : "this is a pipe or a device, which cannot be read twice";
    throw readFault({ table: plain(path) }, { kind, wayOut: "Give the path of a file." });
  }
  const file = { path, name, gzipped: false };
  const head = await firstBytes(file, HEAD_BYTES);
  if (head[0] !== 0x1f || head[1] !== 0x8b) return { ...file, head };
  return { ...file, gzipped: true, head: await firstBytes({ ...file, gzipped: true }, HEAD_BYTES) };
}

/** Undefined once the file is gone. */
export async function fileVersion(path: string): Promise<string | undefined> {
  const stats = await stat(path, { bigint: true }).catch(() => undefined);
  return stats && [stats.size, stats.mtimeNs, stats.ctimeNs, stats.ino].join(":");
}

export async function* fileChunks({ path, name, gzipped }: Omit<DataFile, "head">): AsyncIterable<Buffer> {
  const stream = createReadStream(path, { highWaterMark: CHUNK_BYTES });
  try {
    // An error in either stream ends the last one, and so surfaces here.
    yield* gzipped ? pipeline(stream, createGunzip({ chunkSize: CHUNK_BYTES }), () => {}) : stream;
  } catch (error) {
    throw libraryFault(
      name,
      error,
      "the file cannot be read",
      "Check its permissions, and that it was copied in full.",
    );
  }
}

/** At least `count` bytes, or all that there are. */
async function firstBytes(file: Omit<DataFile, "head">, count: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of fileChunks(file)) {
    chunks.push(chunk);
    length += chunk.length;
    if (length >= count) break;
  }
  return Buffer.concat(chunks);
}

/** For the formats that are read whole. */
export async function wholeFile(file: DataFile, format: string, megabytes: number): Promise<Buffer> {
  const bytes = await firstBytes(file, megabytes * 1e6);
  if (bytes.length < megabytes * 1e6) return bytes;
  const kind = `${format} is read whole, up to ${megabytes} MB, and this one is larger`;
  throw readFault({ table: file.name }, { kind, wayOut: "Save it as CSV or Parquet, which are streamed." });
}
