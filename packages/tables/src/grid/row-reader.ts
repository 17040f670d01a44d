import type { RowRequest } from "@fedspca/core";
import type { FaultHandler } from "../faults.ts";
import { excerpt, type Problem, readFault } from "../faults.ts";
import { CellReader, CORRECT_THE_CELL, type NumberStyle } from "./cell-reader.ts";
import { isNumber } from "./cells.ts";
import { encodingProblem, type Grid, type Row } from "./grid.ts";
import type { Body } from "./layout.ts";

/** Takes the requested cells out of a row. */
export class RowReader {
  private readonly cells: CellReader;
  private readonly numbers: Int32Array;
  private readonly strictCount: number;
  private readonly labels: Int32Array;
  private readonly leftOut: Int32Array;
  /** Of each text column: where the text began, which is the cell to correct if numbers follow. */
  private readonly firstText = new Map<number, { row: number; text: string }>();
  private readonly grid: Grid;
  private readonly report: (row: number, column: number, problem: Problem) => void;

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
    this.grid = grid;
    this.cells = new CellReader(style, options);
    this.numbers = positionsOf([...request.numbers, ...(request.loose ?? [])]);
    this.strictCount = request.numbers.length;
    this.labels = positionsOf(request.labels);
    this.leftOut = positionsOf(request.leftOut);
    this.report = (row, position, problem) => {
      const column = layout.names[position];
      onFault(readFault({ table: grid.name, row, column }, problem), column);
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
      const problem = encodingProblem(this.grid, label);
      if (problem) this.report(row.number, this.labels[index], problem);
      labels[index].push(label);
    }
    for (const column of this.leftOut) {
      const text = row.text(column);
      if (this.cells.isMissing(text)) continue;
      const first = this.firstText.get(column) ?? { row: row.number, text };
      this.firstText.set(column, first);
      if (isNumber(text)) this.report(first.row, column, mixed(first.text, text, row.number));
    }
  }

  private readCell(row: Row, index: number): number {
    const result = this.cells.read(row.text(this.numbers[index]));
    if (typeof result === "number") return result;
    if (index < this.strictCount) this.report(row.number, this.numbers[index], result);
    return Number.NaN;
  }
}

function mixed(text: string, number: string, numberRow: number): Problem {
  const kind = "the column mixes numbers and text";
  return {
    kind,
    detail: `${excerpt(text)} is not a number, and row ${numberRow} holds ${excerpt(number)}: ${kind}`,
    wayOut: CORRECT_THE_CELL,
  };
}
