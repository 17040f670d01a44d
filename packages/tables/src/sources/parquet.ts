import {
  type AsyncBuffer,
  asyncBufferFromFile,
  type FileMetaData,
  parquetMetadataAsync,
  parquetRead,
  parquetSchema,
  type SchemaElement,
  type SchemaTree,
} from "hyparquet";
import { compressors } from "hyparquet-compressors";
import { libraryFault } from "../faults.ts";
import { type Grid, type Row, typedRow } from "../grid/grid.ts";
import { noticeAt } from "../notices.ts";
import { type DataFile, formatName, wholeFile } from "./file.ts";

/** One column of a row group, in the pieces that it was stored in. */
type Pieces = ArrayLike<unknown>[];

const MOST_PACKED_MEGABYTES = 400;

/** Reads one row group at a time. */
export async function parquetGrid(source: DataFile): Promise<Grid> {
  const { name } = source;
  const refuse = (error: unknown): never => {
    throw libraryFault(
      name,
      error,
      "the Parquet file cannot be read",
      "Check that it was copied in full, or write it again.",
    );
  };
  const file = await bytesOf(source).catch(refuse);
  const metadata = await parquetMetadataAsync(file).catch(refuse);
  const fields = parquetSchema(metadata).children.map(({ element }) => element);
  const names = fields.map((field) => field.name);
  makeReadable(metadata);
  const kind = "columns of the same name are told apart by their position";

  const readGroup = async (rowStart: number, rowEnd: number): Promise<Pieces[]> => {
    const columns = new Map(fields.map((field): [string, Pieces] => [field.name, []]));
    await parquetRead({
      file,
      metadata,
      compressors,
      rowStart,
      rowEnd,
      onChunk: ({ columnName, columnData }) => columns.get(columnName)?.push(columnData),
    }).catch(refuse);
    return fields.map((field) =>
      (columns.get(field.name) ?? []).map((piece) => (isTimeOfDay(field) ? asTimes(piece) : piece)),
    );
  };
  // Opening a table looks at its first rows more than once.
  let last: { start: number; columns: Pieces[] } | undefined;
  return {
    name,
    facts: [["format", formatName("Parquet", source)]],
    names,
    notices:
      new Set(names).size < names.length
        ? [noticeAt({ table: name }, { level: "notice", kind, changesReading: true })]
        : [],
    points: "decimal",
    async *rows() {
      let start = 0;
      for (const group of metadata.row_groups) {
        const end = start + Number(group.num_rows);
        if (end === start) continue;
        if (last?.start !== start) {
          last = undefined;
          last = { start, columns: await readGroup(start, end) };
        }
        yield rowsOf(last.columns, start, end);
        start = end;
      }
    },
  };
}

/** Parquet is read from its end, which a packed file cannot be. */
async function bytesOf(source: DataFile): Promise<AsyncBuffer> {
  if (!source.packing) return asyncBufferFromFile(source.path);
  return new Uint8Array(await wholeFile(source, "a packed Parquet file", MOST_PACKED_MEGABYTES)).buffer;
}

/**
 * The library finds a column by its name, so each is renamed to its position. And it gives up on a whole file for one
 * column of intervals or BSON, so those are left as bytes, which read as text.
 */
function makeReadable(metadata: FileMetaData): void {
  const leaves = ({ children }: SchemaTree): number => children.reduce((sum, child) => sum + leaves(child), 0) || 1;
  const owners = parquetSchema(metadata).children.flatMap((field, position) => {
    field.element.name = String(position);
    return Array<string>(leaves(field)).fill(field.element.name);
  });
  for (const { columns } of metadata.row_groups) {
    for (const [leaf, { meta_data }] of columns.entries()) if (meta_data) meta_data.path_in_schema[0] = owners[leaf];
  }
  for (const element of metadata.schema) {
    if (element.converted_type === "INTERVAL" || element.converted_type === "BSON") element.converted_type = undefined;
  }
}

function* rowsOf(columns: readonly Pieces[], start: number, end: number): Iterable<Row> {
  const cursors = columns.map((pieces) => ({ pieces, piece: 0, at: 0 }));
  for (let row = start; row < end; row++) {
    const cells = cursors.map((cursor) => {
      while (cursor.at === cursor.pieces[cursor.piece].length) [cursor.piece, cursor.at] = [cursor.piece + 1, 0];
      return cursor.pieces[cursor.piece][cursor.at++];
    });
    yield typedRow(row + 1, cells);
  }
}

/** These arrive as counts since midnight, which would pass for measurements. */
function isTimeOfDay({ logical_type, converted_type }: SchemaElement): boolean {
  return logical_type?.type === "TIME" || converted_type === "TIME_MILLIS" || converted_type === "TIME_MICROS";
}

function asTimes(piece: ArrayLike<unknown>): unknown[] {
  return Array.from(piece, (count) => (count === null || count === undefined ? null : `time ${count}`));
}
