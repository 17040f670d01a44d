import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { pipeline } from "node:stream";
import { buffer } from "node:stream/consumers";
import { crc32, createInflateRaw } from "node:zlib";
import { libraryFault, readFault } from "../faults.ts";
import { CHUNK_BYTES } from "./chunks.ts";
import { type DataFile, wholeFile } from "./file.ts";

export interface Member {
  readonly name: string;
  /** Unpacked, as the archive states it. Reading stops with an error at the first byte more. */
  readonly size: number;
  readonly packedSize: number;
  chunks(): AsyncIterable<Buffer>;
}

/** An archive's bytes from `start` up to `end`. */
type Range = (start: number, end: number) => AsyncIterable<Buffer>;

const [END, END_64_LOCATOR, ENTRY] = ["PK\x05\x06", "PK\x06\x07", "PK\x01\x02"];
const SEE_ZIP_64 = 0xffffffff;
const [STORED, DEFLATED] = [0, 8];
const MOST_DIRECTORY_BYTES = 16e6;

/**
 * The files in a zip archive, by its central directory (PKWARE's APPNOTE, 4.3), which has their true sizes even if the
 * archive was written as a stream. They are unpacked piece by piece, and their checksums are checked.
 */
export async function zipMembers(file: DataFile): Promise<Member[]> {
  const held = file.packing && (await wholeFile(file, "an archive within an archive", 50));
  const size = held ? held.length : (await stat(file.path)).size;
  const range: Range = async function* (start, end) {
    if (held) yield held.subarray(start, end);
    else if (end > start) yield* createReadStream(file.path, { start, end: end - 1, highWaterMark: CHUNK_BYTES });
  };
  try {
    const members = [...entries(await directoryOf(range, size), range, file.name)];
    // The limit on unpacking rests on these sizes. Files that share their bytes exceed the archive's too.
    if (members.reduce((sum, { packedSize }) => sum + packedSize, 0) > size) throw new Error("its sizes are wrong");
    return members.filter(({ name }) => !name.endsWith("/"));
  } catch (error) {
    const kind = "the file is not a workbook or a zip archive that can be read";
    throw libraryFault(file.name, error, kind, "Check that it was copied in full, or save it again.");
  }
}

async function directoryOf(range: Range, size: number): Promise<Buffer> {
  const tail = await buffer(range(Math.max(0, size - 66_000), size));
  const at = tail.lastIndexOf(END, -22, "latin1");
  if (at < 0) throw new Error("its end is missing");
  let [length, start] = [tail.readUInt32LE(at + 12), tail.readUInt32LE(at + 16)];
  if (at >= 20 && tail.toString("latin1", at - 20, at - 16) === END_64_LOCATOR) {
    const recordAt = Number(tail.readBigUInt64LE(at - 12));
    const record = await buffer(range(recordAt, recordAt + 56));
    [length, start] = [Number(record.readBigUInt64LE(40)), Number(record.readBigUInt64LE(48))];
  }
  if (length > MOST_DIRECTORY_BYTES) throw new Error("it lists too many files");
  return buffer(range(start, start + length));
}

function* entries(directory: Buffer, range: Range, table: string): Iterable<Member> {
  for (let at = 0; directory.toString("latin1", at, at + 4) === ENTRY; ) {
    const entry = directory.subarray(at);
    const [nameLength, extraLength, commentLength] = [28, 30, 32].map((field) => entry.readUInt16LE(field));
    const wide = zip64Fields(entry.subarray(46 + nameLength, 46 + nameLength + extraLength));
    const [size, packedSize, offset] = [24, 20, 42]
      .map((field) => entry.readUInt32LE(field))
      .map((value) => (value === SEE_ZIP_64 ? (wide.shift() ?? value) : value));
    const [isEncrypted, method, checksum] = [entry[8] & 1, entry.readUInt16LE(10), entry.readUInt32LE(16)];
    async function* chunks(): AsyncIterable<Buffer> {
      if (isEncrypted || (method !== STORED && method !== DEFLATED)) {
        const kind = isEncrypted ? "the archive has a password" : "the archive is packed by a method that is not read";
        throw readFault({ table }, { kind, wayOut: "Unpack it, and give the file." });
      }
      const header = await buffer(range(offset, offset + 30));
      const start = offset + 30 + header.readUInt16LE(26) + header.readUInt16LE(28);
      const packed = range(start, start + packedSize);
      const unpacked: AsyncIterable<Buffer> =
        method === STORED ? packed : pipeline(packed, createInflateRaw({ chunkSize: CHUNK_BYTES }), () => {});
      let [length, sum] = [0, 0];
      for await (const chunk of unpacked) {
        [length, sum] = [length + chunk.length, crc32(chunk, sum)];
        if (length > size) throw new Error("it unpacks to more than it states");
        yield chunk;
      }
      if (sum !== checksum) throw new Error("its checksum is wrong");
    }
    yield { name: entry.toString("utf8", 46, 46 + nameLength).replaceAll("\\", "/"), size, packedSize, chunks };
    at += 46 + nameLength + extraLength + commentLength;
  }
}

/** The sizes and the offset that did not fit their usual places. */
function zip64Fields(extra: Buffer): number[] {
  for (let at = 0; at + 4 <= extra.length; at += 4 + extra.readUInt16LE(at + 2)) {
    if (extra.readUInt16LE(at) !== 1) continue;
    const length = extra.readUInt16LE(at + 2) >> 3;
    return Array.from({ length }, (_, index) => Number(extra.readBigUInt64LE(at + 4 + 8 * index)));
  }
  return [];
}

/** No table packs as tightly as the runs of one byte in an archive that is made to exhaust its reader. */
const MOST_RATIO = 200;
const ALWAYS_MEGABYTES = 50;

/** Refuses by the stated sizes, before anything is unpacked. */
export function requireUnpackable(table: string, members: readonly Member[], megabytes: number): void {
  const size = members.reduce((sum, member) => sum + member.size, 0);
  const packed = members.reduce((sum, member) => sum + member.packedSize, 0);
  const most = Math.min(megabytes * 1e6, Math.max(ALWAYS_MEGABYTES * 1e6, MOST_RATIO * packed));
  if (size <= most) return;
  const limit =
    size > megabytes * 1e6 ? `${megabytes} MB` : `${ALWAYS_MEGABYTES} MB and ${MOST_RATIO} times its own size`;
  const kind = `the archive unpacks to more than the limit of ${limit}`;
  throw readFault({ table }, { kind, wayOut: "If you trust it, unpack it yourself, or save the data as CSV." });
}
