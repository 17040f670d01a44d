// AssemblyScript. Pointers are byte offsets; the caller owns all memory. Built twice: for shared memory, and for its own.
import { byteAt, scanNumber } from "./scan-number";

const LF = 0x0a;
const CR = 0x0d;
const SPACE = 0x20;
const QUOTE = 0x22;

/** Zero when the quote stays open. */
function closingQuote(from: usize, limit: usize): usize {
  for (let at = from; at < limit; at++) if (byteAt(at) === QUOTE && byteAt(++at) !== QUOTE) return at - 1;
  return 0;
}

/**
 * Splits the lines from `from` to `to`, which follows a line end, and returns the number of rows. It stops before a row
 * whose quote stays open. `values`, `ends` and `counts` are filled as those of a `Piece`.
 */
export function splitLines(
  bytes: usize,
  from: i32,
  to: i32,
  delimiter: i32,
  mark: i32,
  values: usize,
  ends: usize,
  counts: usize,
): i32 {
  const limit = bytes + to;
  let rows = 0;
  let cells = 0;
  for (let at = bytes + from; at < limit; at++) {
    while (byteAt(at) === SPACE) at++;
    const value = values + (cells << 3);
    let close: usize = 0;
    if (byteAt(at) === QUOTE) {
      close = closingQuote(++at, limit);
      if (close === 0) return rows;
    }
    let end = scanNumber(at, mark, value);
    at = end;
    if (close !== 0) {
      at = close + 1;
      end = end === close ? at : 0;
    }
    let byte = byteAt(at);
    while (byte !== delimiter && byte !== LF && byte !== CR) byte = byteAt(++at);
    if (at !== end) store<f64>(value, f64.NaN);
    store<i32>(ends + (cells++ << 2), <i32>(at - bytes));
    if (byte === delimiter) continue;
    store<i32>(counts + (rows++ << 2), cells);
    if (byte === CR && byteAt(at + 1) === LF) at++;
  }
  return rows;
}
