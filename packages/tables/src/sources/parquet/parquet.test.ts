import { gzipSync } from "node:zlib";
import { range, seededRandom } from "@fedspca/numerics";
import fc from "fast-check";
import { ByteWriter, ParquetWriter, parquetWriteBuffer, schemaFromColumnData } from "hyparquet-writer";
import { expect, test } from "vitest";
import { cellText } from "../../grid/grid.ts";
import { faultOf, read, saved } from "../../testing/read.ts";
import { openFile } from "../file.ts";
import { parquetGrid } from "../parquet.ts";

const ROWS = 3000;
const noise = seededRandom(1).normalMatrix(ROWS, 1).data;
const column = (name: string, type: string, cell: (value: number, row: number) => unknown, more = {}) => ({
  name,
  type,
  data: range(ROWS).map((row) => cell(noise[row], row)),
  ...more,
});
const indexed = { encoding: "RLE_DICTIONARY" };
const columnData = [
  column("required", "DOUBLE", (value) => value, { nullable: false }),
  column("gaps", "DOUBLE", (value, row) => (value > 1 || (row > 500 && row < 1500) ? null : value)),
  column("indexed", "DOUBLE", (value, row) => (row % 7 === 0 ? null : value), indexed),
  column("constant", "DOUBLE", () => 2.5, indexed),
  column("empty", "DOUBLE", () => null),
  column("odd", "DOUBLE", (value, row) => ({ 5: Infinity, 1700: -Infinity, 9: Number.NaN })[row] ?? value),
  column("single", "FLOAT", Math.fround),
  column("count", "INT32", (value) => Math.round(3 * value) | 0, indexed),
  column("long", "INT64", (value) => (value < -2 ? null : BigInt(Math.round(1e14 * value)))),
  column("id", "INT64", (_, row) => 2n ** 60n + BigInt(row)),
  column("delta", "INT32", (_, row) => row, { encoding: "DELTA_BINARY_PACKED" }),
  column("label", "STRING", (_, row) => (row % 5 ? `s${row}` : null)),
];

async function expectAllCells(bytes: Uint8Array) {
  const grid = await parquetGrid(await openFile(saved(bytes, "labs.parquet")));
  const found: string[] = [];
  for await (const rows of grid.rows())
    for (const row of rows) found.push(`${row.number} ${row.values} ${columnData.map((_, at) => row.text(at))}`);
  const expected = range(ROWS).map((row) => {
    const cells = columnData.map(({ data }) => data[row]);
    const values = cells.map((cell) => (Number.isFinite(Number(cell ?? "x")) ? Number(cell) : Number.NaN));
    return `${row + 1} ${values} ${cells.map(cellText)}`;
  });
  expect(found).toEqual(expected);
}

const written = (options = {}) => new Uint8Array(parquetWriteBuffer({ columnData, ...options }));

test("every cell is read as it was written, however pages and row groups are cut", async () => {
  const cuts = fc.record({
    pageSize: fc.integer({ min: 30, max: 20_000 }),
    rowGroupSize: fc.integer({ min: 300, max: 4000 }),
    codec: fc.constantFrom("SNAPPY", "UNCOMPRESSED"),
  });
  await fc.assert(
    fc.asyncProperty(cuts, (options) => expectAllCells(written(options))),
    { seed: 1, numRuns: 6 },
  );
});

test("a column may give up its dictionary half way, as pyarrow's do", async () => {
  const [indexed, plain] = [columnData[2], { ...columnData[1], name: "indexed", encoding: "PLAIN" }];
  const writer = new ByteWriter();
  const file = new ParquetWriter({ writer, schema: schemaFromColumnData({ columnData: [indexed] }) });
  for (const part of [indexed, plain]) file.write({ columnData: [part], rowGroupSize: ROWS, pageSize: 5000 });
  // The two row groups lie end to end, and are declared to be one.
  const [first, second] = [file.row_groups[0], file.row_groups.pop()];
  first.num_rows += second.num_rows;
  for (const key of ["num_values", "total_compressed_size"])
    first.columns[0].meta_data[key] += second.columns[0].meta_data[key];
  file.finish();
  const { rows } = await read(saved(new Uint8Array(writer.getBuffer()), "labs.parquet"));
  expect(rows.flat()).toEqual([...indexed.data, ...plain.data].map((cell) => cell ?? Number.NaN));
});

test("a packed file is read too", () => expectAllCells(gzipSync(written())));

test("a damaged page is an error that names the file", async () => {
  const bytes = written({ columnData: columnData.slice(0, 1), pageSize: 1000, rowGroupSize: ROWS });
  const fault = await faultOf(read(saved(bytes.fill(255, 12_000, 14_000), "labs.parquet")));
  expect(fault.message).toMatch(/^labs.parquet: the Parquet file cannot be read.*copied in full/s);
});

/** From pyarrow 25, with LZ4 and checksums: `a` holds 1.5, null and -2.25, and `note` is text that is all null. */
const fromPyarrow = () =>
  Buffer.from(
    `UEFSMRUEFSAVHhWin4LeCzwVBBUAEgAAEQABAKD4PwAAAAAAAALAFQAVEhUUFbmXv/sIHBUGFRAVBhUGHAAAAJACAAAAAwUBAwIVBBUAFQIV5c
    Ho3wU8FQAVABIAAAAVABUOFRAVxI2BpgscFQYVEBUGFQYcAAAAcAIAAAAGAAAVBBk8NQAYBnNjaGVtYRUEABUKJQIYAWEAFQwlAhgEbm90ZSUA
    TBwAAAAWBhkcGSwmABwVChk1AAYQGRgBYRUOFgYWjAEWjAEmTiYIKSwVBBUAFQIAFQAVEBUCADwpBhkmAgQAAAAmABwVDBk1AAYQGRgEbm90ZR
    UOFgYWaBZsJr4BJpQBKSwVBBUAFQIAFQAVEBUCADwWABkGGSYGAAAAABb0ARYGJggW+AEAKCBwYXJxdWV0LWNwcC1hcnJvdyB2ZXJzaW9uIDI1
    LjAuMRksHAAAHAAAANcAAABQQVIx`,
    "base64",
  );

test("LZ4 is read beside a column of nulls, whose dictionary is empty", async () => {
  const { rows } = await read(saved(fromPyarrow(), "labs.parquet"));
  expect(rows.map(([first]) => first)).toEqual([1.5, Number.NaN, -2.25]);
});

test("a changed number is caught by its page's checksum", async () => {
  const bytes = fromPyarrow();
  // The last two bytes of 1.5.
  bytes[bytes.indexOf("f83f", 0, "hex")] ^= 1;
  expect((await faultOf(read(saved(bytes, "labs.parquet")))).message).toContain("does not match its checksum");
});

test("a row group that declares too few rows is an error, and loses none silently", async () => {
  const [writer, numbers] = [new ByteWriter(), { columnData: columnData.slice(0, 1) }];
  const file = new ParquetWriter({ writer, schema: schemaFromColumnData(numbers) });
  file.write(numbers);
  file.row_groups[0].num_rows -= 1n;
  file.finish();
  const fault = await faultOf(read(saved(new Uint8Array(writer.getBuffer()), "labs.parquet")));
  expect(fault.message).toContain("more cells than there are rows");
});
