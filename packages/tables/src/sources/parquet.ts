import { asyncBufferFromFile, parquetMetadataAsync, parquetRead, parquetSchema, type SchemaElement } from "hyparquet";
import { compressors } from "hyparquet-compressors";
import { libraryFault } from "../faults.ts";
import { type Grid, type Row, typedRow } from "../grid/grid.ts";
import type { DataFile } from "./file.ts";

/** One column of a row group, in the pieces that it was stored in. */
type Pieces = ArrayLike<unknown>[];

/** Reads one row group at a time. */
export async function parquetGrid({ path, name }: DataFile): Promise<Grid> {
  const refuse = (error: unknown): never => {
    throw libraryFault(
      name,
      error,
      "the Parquet file cannot be read",
      "Check that it was copied in full, or write it again.",
    );
  };
  const file = await asyncBufferFromFile(path).catch(refuse);
  const metadata = await parquetMetadataAsync(file).catch(refuse);
  const fields = parquetSchema(metadata).children.map(({ element }) => element);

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
    facts: [["format", "Parquet"]],
    names: fields.map((field) => field.name),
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
