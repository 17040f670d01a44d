import type { ColumnMetaData, SchemaElement } from "hyparquet";
import type { ReadBytes } from "./bytes.ts";
import { type Page, pageAt, viewOf } from "./pages.ts";
import { Runs } from "./runs.ts";

const ENCODINGS = new Set(["PLAIN", "PLAIN_DICTIONARY", "RLE_DICTIONARY", "RLE", "BIT_PACKED"]);
const VALUE_BYTES: Readonly<Record<string, number>> = { DOUBLE: 8, FLOAT: 4, INT64: 8, INT32: 4 };

/** Whether a row group's column holds numbers that a double keeps exactly, stored in the usual ways. */
export function holdsPlainNumbers(field: SchemaElement, { type, encodings, statistics }: ColumnMetaData): boolean {
  const { num_children, repetition_type, converted_type, logical_type } = field;
  if (num_children || repetition_type === "REPEATED" || !(type in VALUE_BYTES)) return false;
  if (converted_type && !converted_type.startsWith("INT_")) return false;
  if (logical_type && !(logical_type.type === "INTEGER" && logical_type.isSigned)) return false;
  // Longer integers may be labels, whose every digit counts.
  const bounds = [statistics?.min_value ?? statistics?.min, statistics?.max_value ?? statistics?.max];
  if (type === "INT64" && !bounds.every((bound) => Number.isSafeInteger(Number(bound)))) return false;
  return encodings !== undefined && encodings.length > 0 && encodings.every((encoding) => ENCODINGS.has(encoding));
}

/** Holds a column's dictionary or its page. It is used again and again, so that memory does not wait for a collection. */
export interface Store {
  numbers: Float64Array;
  /** The indices into the dictionary. */
  runs: Uint8Array<ArrayBuffer>;
}

/** Reads such a column a page at a time, and makes no object for a cell. */
export class NumberColumn {
  private next: number;
  private dictionary?: { readonly start: number; isStored: boolean };
  private stored = 0;
  /** Of the page: the cells that are left, and the plain numbers that have been taken. */
  private left = 0;
  private taken = 0;
  private levels?: Runs;
  private indices?: Runs;

  constructor(
    private readonly read: ReadBytes,
    private readonly chunk: ColumnMetaData,
    private readonly mayBeNull: boolean,
    private readonly store: Store,
  ) {
    this.next = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
  }

  /** The next cells, with NaN for a null. `spare` is for its own use, and at least as long. */
  fill(cells: Float64Array, spare: readonly [Int32Array, Int32Array]): void {
    for (let filled = 0; filled < cells.length; ) {
      while (this.left <= 0) this.turnPage();
      const count = Math.min(this.left, cells.length - filled);
      this.fillFromPage(count === cells.length ? cells : cells.subarray(filled, filled + count), spare[0], spare[1]);
      this.left -= count;
      filled += count;
    }
  }

  private fillFromPage(cells: Float64Array, levels: Int32Array, indices: Int32Array): void {
    const { stored, taken } = this;
    const { numbers } = this.store;
    let present = cells.length;
    if (this.levels) {
      this.levels.read(levels, cells.length);
      for (let row = 0; row < cells.length; row++) present -= 1 - (levels[row] & 1);
    }
    if (this.indices) {
      this.indices.read(indices, present);
      for (let index = 0; index < present; index++) {
        if (indices[index] >>> 0 >= stored) throw new Error("a page points past the end of its dictionary");
        cells[index] = numbers[indices[index]];
      }
    } else {
      this.taken += present;
      if (this.taken > stored) throw new Error("a page ends before its values do");
      cells.set(numbers.subarray(taken, this.taken));
    }
    // The numbers move up to their rows, the last first.
    for (let row = cells.length - 1; row >= present; row--)
      cells[row] = levels[row] & 1 ? cells[--present] : Number.NaN;
  }

  private turnPage(): void {
    const { read, chunk, mayBeNull, next: start } = this;
    if (start >= Number((chunk.dictionary_page_offset || chunk.data_page_offset) + chunk.total_compressed_size))
      throw new Error("a column ends before its rows do");
    const page = pageAt(read, start, chunk, mayBeNull);
    this.next = page.end;
    if (page.kind === "dictionary") {
      this.dictionary = { start, isStored: true };
      this.keep(page);
      return;
    }
    [this.left, this.taken] = [page.count, 0];
    this.levels = page.levels && new Runs(page.levels, 1);
    this.indices = page.kind === "indices" ? new Runs(page.body.subarray(1), page.body[0] ?? 0, this.store) : undefined;
    if (!this.indices) this.keep(page);
    else if (!this.dictionary) this.stored = 0;
    // Writers that give up on a dictionary do so for good, as a rule.
    else if (!this.dictionary.isStored) this.keep(pageAt(read, this.dictionary.start, chunk, mayBeNull));
    if (this.dictionary) this.dictionary.isStored = this.indices !== undefined;
  }

  private keep({ body, count: most }: Page): void {
    const { type } = this.chunk;
    const count = Math.min(most, Math.floor(body.length / VALUE_BYTES[type]));
    // Pages differ a little in size.
    if (this.store.numbers.length < count) this.store.numbers = new Float64Array(count + (count >> 6));
    const { numbers } = this.store;
    const view = viewOf(body);
    if (type === "DOUBLE") new Uint8Array(numbers.buffer).set(body.subarray(0, 8 * count));
    else if (type === "FLOAT") for (let at = 0; at < count; at++) numbers[at] = view.getFloat32(4 * at, true);
    else if (type === "INT32") for (let at = 0; at < count; at++) numbers[at] = view.getInt32(4 * at, true);
    else {
      for (let at = 0; at < count; at++)
        numbers[at] = view.getInt32(8 * at + 4, true) * 2 ** 32 + view.getUint32(8 * at, true);
    }
    this.stored = count;
  }
}
