import { stat } from "node:fs/promises";
import { basename } from "node:path";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { libraryFault, plain, readFault } from "../faults.ts";
import { CHUNK_BYTES, fileChunks } from "./chunks.ts";

/** Bytes that can be read again: a file, or what is packed in one. */
export interface DataFile {
  /** Of the file on disk. */
  readonly path: string;
  /** For messages. */
  readonly name: string;
  readonly packing?: "gzipped" | "zipped";
  /** The first bytes, unpacked. */
  readonly head: Buffer;
  chunks(): AsyncIterable<Buffer>;
}

const HEAD_BYTES = 1 << 18;

export async function isFolder(path: string): Promise<boolean> {
  return (await stat(path).catch(() => undefined))?.isDirectory() ?? false;
}

export async function openFile(path: string, name: string = plain(basename(path))): Promise<DataFile> {
  const stats = await stat(path).catch((error: NodeJS.ErrnoException) => {
    const kind = error.code === "ENOENT" ? "there is no such file" : `the file cannot be opened (${error.code})`;
    throw readFault({ table: plain(path) }, { kind, wayOut: "Check the path." });
  });
  if (!stats.isFile()) {
    const kind = "this is a pipe or a device, which cannot be read twice";
    throw readFault({ table: plain(path) }, { kind, wayOut: "Give the path of a file." });
  }
  return dataFile({ path, name }, () => fileChunks(path));
}

/** Takes a first look at the bytes, and unpacks them if they are gzipped. */
export async function dataFile(
  about: Omit<DataFile, "head" | "chunks">,
  stream: () => AsyncIterable<Buffer>,
): Promise<DataFile> {
  async function* chunks(): AsyncIterable<Buffer> {
    try {
      yield* stream();
    } catch (error) {
      const wayOut = "Check its permissions, and that it was copied in full.";
      throw libraryFault(about.name, error, "the file cannot be read", wayOut);
    }
  }
  const head = await firstBytes(chunks(), HEAD_BYTES);
  if (head[0] !== 0x1f || head[1] !== 0x8b || about.packing) return { ...about, head, chunks };
  // An error in either stream ends the last one, and so surfaces in the chunks.
  const unzipped = (): AsyncIterable<Buffer> => pipeline(stream(), createGunzip({ chunkSize: CHUNK_BYTES }), () => {});
  return dataFile({ ...about, packing: "gzipped" }, unzipped);
}

/** Undefined once the file is gone. */
export async function fileVersion(path: string): Promise<string | undefined> {
  const stats = await stat(path, { bigint: true }).catch(() => undefined);
  return stats && [stats.size, stats.mtimeNs, stats.ctimeNs, stats.ino].join(":");
}

/** At least `count` bytes, or all that there are. */
async function firstBytes(source: AsyncIterable<Buffer>, count: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of source) {
    chunks.push(chunk);
    length += chunk.length;
    if (length >= count) break;
  }
  return Buffer.concat(chunks);
}

/** For the formats that are read whole. */
export async function wholeFile(file: DataFile, format: string, megabytes: number): Promise<Buffer> {
  const bytes = await firstBytes(file.chunks(), megabytes * 1e6);
  if (bytes.length < megabytes * 1e6) return bytes;
  const kind = `${format} is read whole, up to ${megabytes} MB, and this one is larger`;
  throw readFault({ table: file.name }, { kind, wayOut: "Save it as CSV or Parquet, which are streamed." });
}

/** The name of a format, with its packing. */
export const formatName = (format: string, { packing }: DataFile): string =>
  packing ? `${format}, ${packing}` : format;
