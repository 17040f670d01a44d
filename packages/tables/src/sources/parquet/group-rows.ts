import { cellText, type Row, typedRow } from "../../grid/grid.ts";
import { NumberColumn } from "./number-column.ts";

/** One column of a row group, as the library gives it: in the pieces that it was stored in. */
export type Pieces = readonly ArrayLike<unknown>[];

const BLOCK_CELLS = 1 << 16;
const FEWEST_ROWS = 64;

function* cellsOf(pieces: Pieces): Generator<unknown, never> {
  for (const piece of pieces) for (let at = 0; at < piece.length; at++) yield piece[at];
  throw new Error("a column ends before its rows do");
}

/** Turns the columns of a row group into its rows, a block at a time. They are numbered from `first` on. */
export function* groupRows(
  columns: readonly (NumberColumn | Pieces)[],
  first: number,
  count: number,
): Generator<Iterable<Row>> {
  const width = columns.length;
  const most = Math.min(count, Math.max(FEWEST_ROWS, Math.ceil(BLOCK_CELLS / width)));
  const sources = columns.map((column) => (column instanceof NumberColumn ? column : cellsOf(column)));
  const [block, buffer] = [new Float64Array(most * width), new Float64Array(most)];
  const spare = [new Int32Array(most), new Int32Array(most)] as const;
  for (let done = 0; done < count; done += most) {
    const numbers = buffer.subarray(0, Math.min(most, count - done));
    // For the columns whose text does not follow from the block's numbers.
    const typed: (Row | undefined)[] = [];
    for (const [column, source] of sources.entries()) {
      if (source instanceof NumberColumn) {
        source.fill(numbers, spare);
        if (storeFinite(numbers, block, column, width)) continue;
      }
      const cells = source instanceof NumberColumn ? [...numbers] : Array.from(numbers, () => source.next().value);
      const read = typedRow(0, cells);
      storeFinite(read.values, block, column, width);
      typed[column] = read;
    }
    yield rowsOf(block.subarray(0, numbers.length * width), width, typed, first + done);
  }
}

/** False when a number is infinite. */
function storeFinite(numbers: Float64Array, block: Float64Array, column: number, width: number): boolean {
  for (let row = 0, at = column; row < numbers.length; row++, at += width) {
    if (Math.abs(numbers[row]) > Number.MAX_VALUE) return false;
    block[at] = numbers[row];
  }
  return true;
}

function* rowsOf(
  block: Float64Array,
  width: number,
  typed: readonly (Row | undefined)[],
  first: number,
): Iterable<Row> {
  for (let row = 0; row * width < block.length; row++) {
    const values = block.subarray(row * width, (row + 1) * width);
    const text = (column: number): string => typed[column]?.text(row) ?? cellText(values[column]);
    yield { number: first + row, length: width, values, text };
  }
}
