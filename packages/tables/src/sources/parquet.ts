import { setImmediate as nextTurn } from "node:timers/promises";
import {
  type AsyncBuffer,
  asyncBufferFromFile,
  type ColumnMetaData,
  type FileMetaData,
  parquetMetadataAsync,
  parquetRead,
  parquetSchema,
  type RowGroup,
  type SchemaElement,
  type SchemaTree,
} from "hyparquet";
import { libraryFault } from "../faults.ts";
import type { Grid } from "../grid/grid.ts";
import { noticeAt } from "../notices.ts";
import { type DataFile, formatName, wholeFile } from "./file.ts";
import { type ByteReader, byteReader } from "./parquet/bytes.ts";
import { groupRows, type Pieces } from "./parquet/group-rows.ts";
import { holdsPlainNumbers, NumberColumn, type Store } from "./parquet/number-column.ts";
import { compressors } from "./parquet/pages.ts";

const MOST_PACKED_MEGABYTES = 400;

/** Those of the last reading serve the next, be it of another file, unless they have been collected. */
let idleStores: WeakRef<Store[]> | undefined;

/** Reads columns of plain numbers a page at a time, and leaves the others to the library, a row group at a time. */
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

  const numberChunks = ({ columns }: RowGroup): (ColumnMetaData | undefined)[] => {
    const chunks = new Map(columns.map((chunk) => [chunk.meta_data?.path_in_schema[0], chunk]));
    return fields.map((field) => {
      const { meta_data: chunk, file_path } = chunks.get(field.name) ?? {};
      return chunk && !file_path && holdsPlainNumbers(field, chunk) ? chunk : undefined;
    });
  };
  const readOthers = async (others: SchemaElement[], rowStart: number, rowEnd: number): Promise<Pieces[]> => {
    if (others.length === 0) return [];
    const columns = new Map(others.map((field): [string, ArrayLike<unknown>[]] => [field.name, []]));
    await parquetRead({
      columns: [...columns.keys()],
      file,
      metadata,
      compressors,
      rowStart,
      rowEnd,
      onChunk: ({ columnName, columnData }) => columns.get(columnName)?.push(columnData),
    });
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
      const stores = idleStores?.deref() ?? [];
      idleStores = undefined;
      while (stores.length < fields.length) stores.push({ numbers: new Float64Array(), runs: new Uint8Array() });
      let reader: ByteReader | undefined;
      try {
        reader = byteReader(source.path, file);
        const { read } = reader;
        let start = 0;
        for (const group of metadata.row_groups) {
          const end = start + Number(group.num_rows);
          const chunks = numberChunks(group);
          if (chunks.some((chunk) => chunk && chunk.num_values > group.num_rows))
            throw new Error("a column has more cells than there are rows");
          if (end === start) continue;
          if (last?.start !== start) {
            last = undefined;
            const others = fields.filter((_, column) => !chunks[column]);
            last = { start, columns: await readOthers(others, start, end) };
          }
          const pieces = last.columns;
          const columns = chunks.map((chunk, at) =>
            chunk ? new NumberColumn(read, chunk, fields[at].repetition_type !== "REQUIRED", stores[at]) : pieces[at],
          );
          for (const rows of groupRows(columns, start + 1, end - start)) {
            yield rows;
            // Pages are read without waiting, and a signal or a message must still get through.
            await nextTurn();
          }
          start = end;
        }
      } catch (error) {
        refuse(error);
      } finally {
        reader?.close();
        idleStores = new WeakRef(stores);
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

/** These arrive as counts since midnight, which would pass for measurements. */
function isTimeOfDay({ logical_type, converted_type }: SchemaElement): boolean {
  return logical_type?.type === "TIME" || converted_type === "TIME_MILLIS" || converted_type === "TIME_MICROS";
}

function asTimes(piece: ArrayLike<unknown>): unknown[] {
  return Array.from(piece, (count) => (count === null || count === undefined ? null : `time ${count}`));
}
