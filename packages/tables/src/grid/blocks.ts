import type { RowBlock, RowRequest } from "@fedspca/methods";
import { Matrix } from "@fedspca/numerics";
import { cellProblem, excerpt, NAME_THE_ENCODING, type Problem, readFault } from "../faults.ts";
import { type Body, bodyRows, type FaultHandler } from "./body.ts";
import { CellReader, type NumberStyle } from "./cell-reader.ts";
import { isNumber } from "./cells.ts";
import type { Row } from "./grid.ts";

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

class RowReader {
  private readonly cells: CellReader;
  private readonly numbers: Int32Array;
  private readonly strictCount: number;
  private readonly labels: Int32Array;
  private readonly leftOut: Int32Array;
  private readonly report: (row: Row, column: number, problem: Problem) => void;

  constructor({ grid, layout, options }: Body, style: NumberStyle, request: RowRequest, onFault: FaultHandler) {
    const positions = new Map(layout.names.map((name, column) => [name, column]));
    const positionsOf = (names: readonly string[] = []): Int32Array =>
      Int32Array.from(names, (name) => {
        const column = positions.get(name);
        if (column !== undefined) return column;
        throw readFault(
          { table: grid.name, column: name },
          { kind: "there is no such column", wayOut: "Check its spelling." },
        );
      });
    this.cells = new CellReader(style, options);
    this.numbers = positionsOf([...request.numbers, ...(request.loose ?? [])]);
    this.strictCount = request.numbers.length;
    this.labels = positionsOf(request.labels);
    this.leftOut = positionsOf(request.leftOut);
    this.report = (row, position, problem) => {
      const column = layout.names[position];
      onFault(readFault({ table: grid.name, row: row.number, column }, problem), column);
    };
  }

  readNumbers(row: Row, target: Float64Array): void {
    const { numbers } = this;
    const { values } = row;
    for (let index = 0; index < numbers.length; index++) {
      const value = values[numbers[index]];
      target[index] = Number.isNaN(value) ? this.readCell(row, index) : value;
    }
    for (const code of this.cells.codes) {
      for (let index = 0; index < target.length; index++) if (target[index] === code) target[index] = Number.NaN;
    }
  }

  readText(row: Row, labels: string[][]): void {
    for (let index = 0; index < labels.length; index++) {
      const label = row.text(this.labels[index]);
      if (label.includes("\ufffd")) this.report(row, this.labels[index], undecodable(label));
      labels[index].push(label);
    }
    for (const column of this.leftOut) {
      const text = row.text(column);
      if (isNumber(text) && !this.cells.isMissing(text)) this.report(row, column, mixed(text));
    }
  }

  private readCell(row: Row, index: number): number {
    const result = this.cells.read(row.text(this.numbers[index]));
    if (typeof result === "number") return result;
    if (index < this.strictCount) this.report(row, this.numbers[index], result);
    return Number.NaN;
  }
}

function undecodable(label: string): Problem {
  return cellProblem(label, "is not text in the encoding that is used", NAME_THE_ENCODING);
}

function mixed(text: string): Problem {
  const kind = "the column mixes numbers and text";
  return {
    kind,
    detail: `${kind}: ${excerpt(text)} is a number, and the column's first cell is not`,
    wayOut: "Correct the text, list it in --missing-values if it marks a gap, or leave the column out with --exclude.",
  };
}
