import { createHash } from "node:crypto";
import { deflateSync, inflateSync } from "node:zlib";
import { columnKey } from "@fedspca/core";
import * as z from "zod";

export const digestSchema = z.string().regex(/^[0-9a-f]{64}$/);
export const digestOf = (value: unknown): string => createHash("sha256").update(JSON.stringify(value)).digest("hex");

const snapshotSchema = z.object({ digest: digestSchema, rows: z.int(), width: z.int() });
export type Snapshot = z.infer<typeof snapshotSchema>;

/** Its name in the file and in the job, and its place: which of the view's snapshots, and where in that. */
const columnSchema = z.object({ fileName: z.string(), name: z.string(), snapshot: z.int(), at: z.int() });
export type ViewColumn = z.infer<typeof columnSchema>;

/** `RowBuckets`, whose words are in the snapshot: the rows', the whole rows', and then each column's. */
const bucketsSchema = z.object({
  hashing: z.string(),
  count: z.int(),
  columns: z.array(z.string()),
  cells: digestSchema,
  rowWords: z.int(),
  snapshot: snapshotSchema,
});
export type KeptBuckets = z.infer<typeof bucketsSchema>;

export const viewSchema = z.object({
  /** Tells one version of the table's numbers from another. */
  version: digestSchema,
  /** All numeric columns, and then the text ones that the job read. None for a summary, which has no rows to hash. */
  snapshots: z.array(snapshotSchema),
  columns: z.array(columnSchema),
  /** Of the job's rows, if they are a database's table. */
  buckets: bucketsSchema.optional(),
});
/** The columns that a job releases, in one version of the table. */
export type View = z.infer<typeof viewSchema>;

export const filesOf = ({ snapshots, buckets }: View): Snapshot[] => [
  ...snapshots,
  ...(buckets ? [buckets.snapshot] : []),
];

/** The rows behind one summary: a job's, a source's, or a subset's. */
export interface RowSet {
  readonly view: View;
  readonly count: number;
  /** A bit for each row of the table, packed. */
  readonly rows: string;
}

/** The same for the same rows of the same version, whichever columns are read. */
export const idOf = ({ view, rows }: RowSet): string => digestOf([view.version, rows]);

/** A bit for each row of a table, growing as it is filled. */
export class RowMarks {
  private bytes = new Uint8Array(64);
  private used = 0;

  mark(place: number): void {
    this.used = Math.max(this.used, (place >>> 3) + 1);
    if (this.used > this.bytes.length) {
      const larger = new Uint8Array(2 * this.used);
      larger.set(this.bytes);
      this.bytes = larger;
    }
    this.bytes[place >>> 3] |= 1 << (place & 7);
  }

  packed(): string {
    return deflateSync(this.bytes.subarray(0, this.used)).toString("base64");
  }
}

export const marksOf = ({ rows }: RowSet): Uint8Array => inflateSync(Buffer.from(rows, "base64"));
export const isMarked = (marks: Uint8Array, place: number): boolean => ((marks[place >>> 3] >>> (place & 7)) & 1) === 1;

export function placesOf(set: RowSet): Int32Array {
  const [marks, places] = [marksOf(set), new Int32Array(set.count)];
  for (let place = 0, filled = 0; place < 8 * marks.length; place++)
    if (isMarked(marks, place)) places[filled++] = place;
  return places;
}

/** The columns that two views share, in the same order in both. */
export interface Overlap {
  readonly own: ViewColumn[];
  readonly other: ViewColumn[];
  /** Whether the other view has every column of this one. */
  readonly covers: boolean;
  readonly hasLabels: boolean;
  /** Whether a place means the same cells in both, so that the marks alone tell how two sets differ. */
  readonly isAligned: boolean;
}

/** A column is known by its name in the file, or failing that by the name that the site's dictionary gives it. */
export function overlapOf(view: View, earlier: View): Overlap {
  const pairs = new Map<ViewColumn, ViewColumn>();
  const taken = new Set<ViewColumn>();
  for (const keyOf of [
    ({ fileName }: ViewColumn) => fileName,
    ({ fileName }: ViewColumn) => columnKey(fileName),
    ({ name }: ViewColumn) => columnKey(name),
  ]) {
    if (pairs.size === Math.min(view.columns.length, earlier.columns.length)) break;
    const free = new Map(earlier.columns.flatMap((column) => (taken.has(column) ? [] : [[keyOf(column), column]])));
    for (const column of view.columns) {
      const match = pairs.has(column) ? undefined : free.get(keyOf(column));
      if (!match || taken.has(match)) continue;
      pairs.set(column, match);
      taken.add(match);
    }
  }
  const isSame = ([own, other]: [ViewColumn, ViewColumn]): boolean =>
    own.at === other.at && view.snapshots[own.snapshot]?.digest === earlier.snapshots[other.snapshot]?.digest;
  const own = [...pairs.keys()];
  return {
    own,
    other: [...pairs.values()],
    covers: pairs.size === view.columns.length,
    hasLabels: own.some(({ snapshot }) => snapshot > 0),
    isAligned: view.version === earlier.version && [...pairs].every(isSame),
  };
}
