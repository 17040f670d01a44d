import type { Mark, Row } from "../grid/grid.ts";
import { scanNumber } from "./scan-number.ts";

const [TAB, LF, CR, SPACE, QUOTE, COMMA] = [0x09, 0x0a, 0x0d, 0x20, 0x22, 0x2c];
const NO_MARK = -1;

/**
 * Splits UTF-8 bytes into rows (RFC 4180, with any line ends), and is itself the current row. Numbers are read straight
 * from the bytes, and a string is made only for a cell that is asked for: that is where general parsers spend their time.
 */
export class Splitter implements Row {
  number = 0;
  length = 0;
  values = new Float64Array(64);
  /** Where each cell ends. The next begins one byte on. */
  private ends = new Int32Array(64);
  private bytes: Buffer = Buffer.alloc(0);
  private rowStart = 0;
  private next = 0;
  private readonly delimiter: number;
  private readonly mark: number;

  constructor(delimiter: string, decimal?: Mark) {
    this.delimiter = delimiter.charCodeAt(0);
    this.mark = decimal === undefined || decimal === delimiter ? NO_MARK : decimal.charCodeAt(0);
  }

  /** How many bytes belong to a row that has not ended yet. */
  get pending(): number {
    return this.bytes.length - this.next;
  }

  get bareCommas(): boolean {
    return this.delimiter === COMMA && this.bytes[this.rowStart] !== QUOTE;
  }

  /** The rows that this chunk completes. The last chunk must end with a line feed. */
  *rows(chunk: Buffer): Iterable<Row> {
    // Only the row that straddles two chunks is copied.
    const cut = this.pending > 0 ? chunk.indexOf(LF) + 1 : 0;
    for (const piece of [chunk.subarray(0, cut), chunk.subarray(cut)]) {
      if (piece.length === 0) continue;
      const limit = this.take(piece);
      while (this.next < limit && this.splitRow(limit)) yield this;
    }
  }

  /** Goes on with these bytes, and returns where their last whole line ends. */
  private take(piece: Buffer): number {
    const asItIs = this.pending === 0 && this.delimiter !== SPACE;
    const bytes = asItIs ? piece : Buffer.concat([this.bytes.subarray(this.next), piece]);
    // Where spaces delimit, so do tabs.
    if (this.delimiter === SPACE) for (let at = 0; at < bytes.length; at++) if (bytes[at] === TAB) bytes[at] = SPACE;
    this.bytes = bytes;
    this.next = 0;
    // A carriage return in the last byte may be half of a line end.
    let limit = bytes.length - (bytes.at(-1) === CR ? 1 : 0);
    while (limit > 0 && bytes[limit - 1] !== LF && bytes[limit - 1] !== CR) limit--;
    return limit;
  }

  text(column: number): string {
    if (column >= this.length) return "";
    const start = column === 0 ? this.rowStart : this.ends[column - 1] + 1;
    const text = this.bytes.toString("utf8", start, this.ends[column]).trim();
    return text.length > 1 && text[0] === '"' && text.endsWith('"')
      ? text.slice(1, -1).replaceAll('""', '"').trim()
      : text;
  }

  /** False when a quoted cell runs past `limit`. Any other cell stops at the line end that precedes it. */
  private splitRow(limit: number): boolean {
    // Bundling turns a module's constants into variables, which would be loaded again for every cell.
    const LINE_FEED = 0x0a;
    const RETURN = 0x0d;
    const BLANK = 0x20;
    const QUOTATION = 0x22;
    const { bytes, delimiter, mark } = this;
    let { values, ends } = this;
    let at = this.next;
    let count = 0;
    for (; ; at++) {
      if (count === ends.length) ({ values, ends } = this.grow());
      while (bytes[at] === BLANK) at++;
      let end: number;
      if (bytes[at] === QUOTATION) {
        const close = closingQuote(bytes, at + 1, limit);
        if (close < 0) return false;
        end = scanNumber(bytes, at + 1, mark, values, count) === close ? close + 1 : -1;
        at = close + 1;
      } else {
        end = scanNumber(bytes, at, mark, values, count);
        at = end;
      }
      let byte = bytes[at];
      while (byte !== delimiter && byte !== LINE_FEED && byte !== RETURN) byte = bytes[++at];
      if (at !== end) values[count] = Number.NaN;
      ends[count++] = at;
      if (byte !== delimiter) break;
    }
    this.rowStart = this.next;
    this.next = at + (bytes[at] === CR && bytes[at + 1] === LF ? 2 : 1);
    this.length = count;
    this.number++;
    return true;
  }

  private grow(): { values: Float64Array<ArrayBuffer>; ends: Int32Array<ArrayBuffer> } {
    const [values, ends] = [new Float64Array(2 * this.ends.length), new Int32Array(2 * this.ends.length)];
    values.set(this.values);
    ends.set(this.ends);
    [this.values, this.ends] = [values, ends];
    return { values, ends };
  }
}

function closingQuote(bytes: Buffer, from: number, limit: number): number {
  for (let at = from; at < limit; at++) if (bytes[at] === QUOTE && bytes[++at] !== QUOTE) return at - 1;
  return -1;
}
