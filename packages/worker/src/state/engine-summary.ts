// A database sums in another order each time, so a job keeps its summary, to give the same bits after a restart.
import type { EngineSummary, RowBuckets } from "@fedspca/core";
import { Matrix } from "@fedspca/numerics";
import { readStored, writeStored } from "@fedspca/protocol";
import * as z from "zod";
import { digestOf } from "../ledger/row-set.ts";

export interface StoredSummary {
  /** What was asked of the database. */
  readonly terms: string;
  readonly fingerprint: string;
  readonly summary: EngineSummary;
  /** Absent when no ledger was looking. */
  readonly buckets?: RowBuckets;
}

// JSON has no infinities, so arrays are stored as their bytes.
const bytes = z.base64().transform((text) => Uint8Array.from(Buffer.from(text, "base64")).buffer);
const doubles = bytes.transform((buffer) => new Float64Array(buffer));
const words = bytes.transform((buffer) => new Uint32Array(buffer));
const matrix = z
  .object({ rows: z.int(), columns: z.int(), data: doubles })
  .transform(({ rows, columns, data }) => new Matrix(rows, columns, data));

const contentSchema = z.object({
  terms: z.string(),
  fingerprint: z.string(),
  summary: z.object({
    ...{ rows: z.int(), droppedRows: z.int(), observed: doubles, origin: doubles, sums: doubles },
    ...{ scatter: matrix, extremes: matrix, lowest: doubles, zeros: doubles, smallest: doubles, commonest: doubles },
    values: z.array(z.array(z.tuple([z.string(), z.int()]))),
  }),
  buckets: z
    .object({
      ...{ hashing: z.string(), rows: z.int(), columns: z.array(z.string()), cells: z.string() },
      ...{ byColumn: z.array(words), byRow: words, byWholeRow: words },
    })
    .optional(),
});
const fileSchema = z
  .object({ format: z.literal(1), checksum: z.string(), content: z.unknown() })
  .refine(({ checksum, content }) => checksum === digestOf(content), { path: ["checksum"] })
  .transform(({ content }) => content)
  .pipe(contentSchema);

export function writeSummary(path: string, stored: StoredSummary): void {
  const encoded = (_: string, value: unknown): unknown =>
    ArrayBuffer.isView(value)
      ? Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString("base64")
      : value;
  const content: unknown = JSON.parse(JSON.stringify(stored, encoded));
  writeStored(path, { format: 1, checksum: digestOf(content), content });
}

export function readSummary(path: string): StoredSummary {
  return readStored(path, fileSchema, "a job's summary", "Submit the job again.");
}
