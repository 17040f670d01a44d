import type { Mark, Row } from "../grid/grid.ts";
import {
  type Dialect,
  lineSplitter,
  type Piece,
  pieceIn,
  pieceMemory,
  type SplitLines,
  tabsToSpaces,
} from "./piece.ts";

const [LF, CR, QUOTE] = [0x0a, 0x0d, 0x22];
const LEAST_CAPACITY = 1 << 20;

/** So many rows of a piece, the first of which begins at `from`. */
export interface SplitRows {
  readonly piece: Piece;
  readonly from: number;
  readonly rows: number;
}

/** One for all splitters of a thread, so each copies its cells out at once. */
let scratch: { readonly piece: Piece; readonly split: SplitLines } | undefined;

function scratchFor(length: number): NonNullable<typeof scratch> {
  if (scratch && scratch.piece.bytes.length >= length) return scratch;
  const capacity = Math.max(LEAST_CAPACITY, 2 ** Math.ceil(Math.log2(length)));
  const memory = pieceMemory(1, capacity, false);
  scratch = { piece: pieceIn(memory, 0, capacity), split: lineSplitter(memory) };
  return scratch;
}

/**
 * Splits UTF-8 bytes into rows (RFC 4180, with any line ends), and is itself the current row. Numbers are read straight
 * from the bytes, and a string is made only for a cell that is asked for: that is where general parsers spend their time.
 */
export class Splitter implements Row {
  number = 0;
  length = 0;
  values: Float64Array = new Float64Array();
  private readonly dialect: Dialect;
  /** The bytes of a row that has not ended yet. */
  private rest: Buffer = Buffer.alloc(0);
  private own = { values: new Float64Array(), ends: new Int32Array() };
  /** The current row's piece, and where in it the row and its cells begin. */
  private piece: Piece = { ...this.own, bytes: this.rest, counts: new Int32Array() };
  private rowStart = 0;
  private firstCell = 0;

  constructor(delimiter: string, decimal?: Mark) {
    this.dialect = { delimiter, decimal };
  }

  /** How many bytes belong to a row that has not ended yet. */
  get pending(): number {
    return this.rest.length;
  }

  get bareCommas(): boolean {
    return this.dialect.delimiter === "," && this.piece.bytes[this.rowStart] !== QUOTE;
  }

  /**
   * The rows that this chunk completes. The last chunk must end with a line feed. `ahead` has those from its second
   * line on, as another thread split them; it could not know if a quote is open there, and then they are split again.
   */
  *rows(chunk: Buffer, ahead?: SplitRows): Iterable<Row> {
    // Only the row that straddles two chunks is joined.
    let at = ahead?.from ?? (this.pending > 0 ? chunk.indexOf(LF) + 1 : 0);
    yield* this.goOn(chunk.subarray(0, at));
    if (ahead && this.pending === 0) at = yield* this.becomeEach(ahead);
    yield* this.goOn(chunk.subarray(at));
  }

  text(column: number): string {
    if (column >= this.length) return "";
    const { bytes, ends } = this.piece;
    const cell = this.firstCell + column;
    const text = bytes.toString("utf8", column === 0 ? this.rowStart : ends[cell - 1] + 1, ends[cell]).trim();
    return text.length > 1 && text[0] === '"' && text.endsWith('"')
      ? text.slice(1, -1).replaceAll('""', '"').trim()
      : text;
  }

  private *goOn(added: Buffer): Generator<Row, void> {
    if (added.length === 0) return;
    const spaced = this.dialect.delimiter === " ";
    const bytes = this.pending === 0 && !spaced ? added : Buffer.concat([this.rest, added]);
    if (spaced) tabsToSpaces(bytes);
    // A carriage return in the last byte may be half of a line end.
    let limit = bytes.length - (bytes.at(-1) === CR ? 1 : 0);
    while (limit > 0 && bytes[limit - 1] !== LF && bytes[limit - 1] !== CR) limit--;
    const rest = bytes.subarray(limit === 0 ? 0 : yield* this.becomeEach(this.split(bytes, limit)));
    // The chunk's buffer may be used again.
    this.rest = bytes === added ? Buffer.from(rest) : rest;
  }

  private split(bytes: Buffer, limit: number): SplitRows {
    const { piece, split } = scratchFor(limit);
    bytes.copy(piece.bytes, 0, 0, limit);
    const rows = split(piece, 0, limit, this.dialect);
    const cells = piece.counts[rows - 1] ?? 0;
    if (this.own.ends.length < cells)
      this.own = { values: new Float64Array(2 * cells), ends: new Int32Array(2 * cells) };
    this.own.values.set(piece.values.subarray(0, cells));
    this.own.ends.set(piece.ends.subarray(0, cells));
    return { piece: { ...this.own, bytes, counts: piece.counts.slice(0, rows) }, from: 0, rows };
  }

  /** Returns where the next row begins. */
  private *becomeEach({ piece, from, rows }: SplitRows): Generator<Row, number> {
    const { bytes, values, ends, counts } = piece;
    let next = from;
    for (let row = 0; row < rows; row++) {
      this.piece = piece;
      this.rowStart = next;
      this.firstCell = row === 0 ? 0 : counts[row - 1];
      this.length = counts[row] - this.firstCell;
      this.values = values.subarray(this.firstCell, counts[row]);
      this.number++;
      const end = ends[counts[row] - 1];
      next = end + (bytes[end] === CR && bytes[end + 1] === LF ? 2 : 1);
      yield this;
    }
    return next;
  }
}
