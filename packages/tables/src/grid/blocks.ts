import type { RowBlock, RowRequest } from "@fedspca/core";
import { Matrix } from "@fedspca/numerics";
import type { FaultHandler } from "../faults.ts";
import { bodyRows } from "./body.ts";
import type { NumberStyle } from "./cell-reader.ts";
import type { Body } from "./layout.ts";
import { RowReader } from "./row-reader.ts";

const BLOCK_CELLS = 1 << 16;

export interface BlockOptions {
  /** By default the first fault is thrown. */
  readonly onFault?: FaultHandler;
  readonly blockRows?: number;
}

const raise: FaultHandler = (fault) => {
  throw fault;
};

/** Reads the requested columns of every row, in blocks of a bounded size. */
export async function* readBlocks(
  body: Body,
  style: NumberStyle,
  request: RowRequest,
  { onFault = raise, blockRows = 4096 }: BlockOptions = {},
): AsyncIterable<RowBlock> {
  const reader = new RowReader(body, style, request, onFault);
  const width = request.numbers.length + (request.loose?.length ?? 0);
  const capacity = Math.min(blockRows, Math.ceil(BLOCK_CELLS / Math.max(width, 1)));
  const emptyBlock = (): { values: Matrix; labels: string[][]; rowNumbers: number[] } => ({
    values: new Matrix(capacity, width),
    labels: (request.labels ?? []).map(() => []),
    rowNumbers: [],
  });
  let block = emptyBlock();
  for await (const rows of bodyRows(body, style.decimal, onFault)) {
    for (const row of rows) {
      reader.readNumbers(row, block.values.row(block.rowNumbers.length));
      reader.readText(row, block.labels);
      if (block.rowNumbers.push(row.number) < capacity) continue;
      yield block;
      block = emptyBlock();
    }
  }
  if (block.rowNumbers.length > 0) yield { ...block, values: block.values.rowRange(0, block.rowNumbers.length) };
}
