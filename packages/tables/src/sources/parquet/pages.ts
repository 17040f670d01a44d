import { crc32 } from "node:zlib";
import type { ColumnMetaData, CompressionCodec, Compressors } from "hyparquet";
import { parquetHeader } from "hyparquet/src/column.js";
import { decompressPage } from "hyparquet/src/datapage.js";
import { decompressLz4Raw, compressors as usual } from "hyparquet-compressors";
import type { ReadBytes } from "./bytes.ts";
import { unsnapped } from "./snappy.ts";

/** A page of a column that is not nested, uncompressed. Its bytes last until the next is read. */
export interface Page {
  readonly kind: "dictionary" | "plain" | "indices";
  /** With the nulls. */
  readonly count: number;
  /** Which cells are present, as runs. */
  readonly levels?: Uint8Array;
  readonly body: Uint8Array;
  /** Where the next page begins. */
  readonly end: number;
}

/** The header of a page of numbers takes under a tenth of this. */
const HEADER_BYTES = 1024;

export const viewOf = ({ buffer, byteOffset, byteLength }: Uint8Array): DataView =>
  new DataView(buffer, byteOffset, byteLength);

/** The library's LZ4 fails on an empty page, such as the dictionary of a column of nulls. */
export const compressors: Compressors = {
  ...usual,
  LZ4_RAW: (bytes, size) => (size === 0 ? new Uint8Array() : decompressLz4Raw(bytes, size)),
};

function unpacked(bytes: Uint8Array, size: number, codec: CompressionCodec): Uint8Array {
  if (size === 0) return new Uint8Array();
  return codec === "SNAPPY" ? unsnapped(bytes, size) : decompressPage(bytes, size, codec, compressors);
}

function kindOf(encoding: string): Page["kind"] {
  if (encoding === "PLAIN") return "plain";
  if (encoding.endsWith("_DICTIONARY")) return "indices";
  throw new Error(`a page has the encoding ${encoding}, which its column does not declare`);
}

export function pageAt(read: ReadBytes, start: number, { codec }: ColumnMetaData, hasLevels: boolean): Page {
  const reader = { view: viewOf(read(start, HEADER_BYTES)), offset: 0 };
  const header = parquetHeader(reader);
  const { compressed_page_size: stored, uncompressed_page_size: size } = header;
  const bytes = read(start + reader.offset, stored);
  if (bytes.length !== stored) throw new Error("the file ends inside a page");
  // Spark writes checksums, and pyarrow only when it is asked to.
  if (header.crc && header.crc >>> 0 !== crc32(bytes)) throw new Error("a page does not match its checksum");
  const end = start + reader.offset + stored;
  const { dictionary_page_header: dictionary, data_page_header: first, data_page_header_v2: second } = header;
  if (second) {
    // The second version keeps its levels outside the compression.
    const split = second.repetition_levels_byte_length + second.definition_levels_byte_length;
    const levels = hasLevels ? bytes.subarray(second.repetition_levels_byte_length, split) : undefined;
    const body = unpacked(bytes.subarray(split), size - split, second.is_compressed === false ? "UNCOMPRESSED" : codec);
    return { kind: kindOf(second.encoding), count: second.num_values, levels, body, end };
  }
  const body = unpacked(bytes, size, codec);
  if (dictionary) return { kind: "dictionary", count: dictionary.num_values, body, end };
  if (!first) throw new Error(`a page has the unknown type ${header.type}`);
  const split = hasLevels ? 4 + viewOf(body).getUint32(0, true) : 0;
  const levels = hasLevels ? body.subarray(4, split) : undefined;
  return { kind: kindOf(first.encoding), count: first.num_values, levels, body: body.subarray(split), end };
}
