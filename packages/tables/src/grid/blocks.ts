import type { RowBlock, RowRequest } from "@fedspca/core";
import { Matrix } from "@fedspca/numerics";
import { type FaultHandler, raise } from "../faults.ts";
import type { Reading } from "./reading.ts";
import { RowReader } from "./row-reader.ts";

const BLOCK_CELLS = 1 << 16;

export interface BlockOptions {
  /** By default the first fault is thrown. */
  readonly onFault?: FaultHandler;
  readonly blockRows?: number;
}

/** Reads the requested columns of every row, in blocks of a bounded size. */
export async function* readBlocks(
  reading: Reading,
  request: RowRequest,
  { onFault = raise, blockRows = 4096 }: BlockOptions = {},
): AsyncIterable<RowBlock> {
  const reader = new RowReader(reading, request, onFault);
  const width = request.numbers.length + (request.loose?.length ?? 0);
  const capacity = Math.min(blockRows, Math.ceil(BLOCK_CELLS / Math.max(width, 1)));
  const emptyBlock = (
    values = new Matrix(capacity, width),
  ): { values: Matrix; labels: string[][]; rowNumbers: number[] } => ({
    values,
    labels: (request.labels ?? []).map(() => []),
    rowNumbers: [],
  });
  let block = emptyBlock();
  for await (const rows of reading.rows(onFault)) {
    for (const row of rows) {
      reader.readNumbers(row, block.values.data, block.rowNumbers.length * width);
      reader.readText(row, block.labels);
      if (block.rowNumbers.push(row.number) < capacity) continue;
      yield block;
      block = emptyBlock(request.transient ? block.values : undefined);
    }
  }
  reader.finish();
  if (block.rowNumbers.length > 0) yield { ...block, values: block.values.rowRange(0, block.rowNumbers.length) };
}
