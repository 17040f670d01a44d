import type { RowRequest } from "@fedspca/core";
import { excerpt, type FaultHandler, noSuchColumn, type Problem, readFault } from "../faults.ts";
import { noticeAt } from "../notices.ts";
import { CellReader, CORRECT_THE_CELL } from "./cell-reader.ts";
import { isNumber } from "./cells.ts";
import { censoredFinding, SAY_HOW_TO_READ_LIMITS } from "./censored.ts";
import { CodeWatch } from "./codes.ts";
import { encodingProblem, type Row } from "./grid.ts";
import { isLimit } from "./kinds.ts";
import { longFinding } from "./looks-long.ts";
import { isBounded } from "./measures.ts";
import type { Reading } from "./reading.ts";
import type { SurveyedColumn } from "./survey.ts";

const IF_LONG = "The table may have a row for each sample and test.";

/** Takes the requested cells out of a row. */
export class RowReader {
  private readonly reading: Reading;
  private readonly cells: CellReader;
  private readonly codes: CodeWatch;
  private readonly numbers: Int32Array;
  /** The same positions, but -1 for a column with a unit, in which no plain number is taken as it stands. */
  private readonly plain: Int32Array;
  private readonly units: readonly (string | undefined)[];
  /** From `--missing-values NAME=99`, with the column's place in the request. */
  private readonly ownCodes: readonly { readonly index: number; readonly code: number }[];
  private readonly strict: readonly string[];
  private readonly labels: Int32Array;
  private readonly leftOut: Int32Array;
  /** Of each text column: where the text began, which is the cell to correct if numbers follow. */
  private readonly firstText = new Map<number, { row: number; text: string }>();
  /** By a column's place in the request. */
  private readonly limits = new Map<number, { below: number; above: number }>();
  private readonly report: (row: number, column: number, problem: Problem) => void;

  constructor(reading: Reading, request: RowRequest, onFault: FaultHandler) {
    const { grid, layout, style, options } = reading;
    const byName = new Map(reading.columns.map((column) => [column.name, column]));
    const named = (names: readonly string[] = []): SurveyedColumn[] =>
      names.map((name) => {
        const column = byName.get(name);
        if (column) return column;
        throw noSuchColumn(grid.name, name);
      });
    const positions = (columns: readonly SurveyedColumn[]): Int32Array =>
      Int32Array.from(columns, ({ position }) => position);
    const numbers = named([...request.numbers, ...(request.loose ?? [])]);
    this.reading = reading;
    this.cells = new CellReader(style, options);
    this.codes = new CodeWatch(numbers.length);
    this.numbers = positions(numbers);
    this.plain = Int32Array.from(numbers, ({ position, unit }) => (unit === undefined ? position : -1));
    this.units = numbers.map(({ unit }) => unit);
    this.ownCodes = this.cells
      .ownCodes(reading.columns.map(({ name }) => name))
      .map(({ column, code }) => ({ index: numbers.indexOf(reading.columns[column]), code }))
      .filter(({ index }) => index >= 0);
    this.strict = request.numbers;
    this.labels = positions(named(request.labels));
    this.leftOut = positions(named(request.leftOut).filter(({ isLabel }) => !isLabel));
    // A long table's column of values mixes its tests' numbers and words, and no cell is to blame for that.
    const long = options.long ? undefined : longFinding(reading.columns);
    const withShape = (problem: Problem): Problem =>
      long && problem.wayOut === CORRECT_THE_CELL
        ? {
            ...problem,
            wayOut: `${IF_LONG} ${long.wayOut} ${problem.wayOut}`,
            advice: `${IF_LONG} ${long.advice} ${problem.wayOut}`,
          }
        : problem;
    this.report = (row, position, problem) => {
      const column = layout.names[position];
      onFault(readFault({ table: grid.name, row, column }, withShape(problem)), column);
    };
  }

  readNumbers(row: Row, target: Float64Array, offset: number): void {
    const { plain } = this;
    const { ranges } = this.codes;
    const { values } = row;
    const count = plain.length;
    for (let index = 0; index < count; index++) {
      const value = values[plain[index]];
      // Nearly every cell is a plain number within the range that its column has shown so far.
      if (value >= ranges[index << 1] && value <= ranges[(index << 1) | 1]) target[offset + index] = value;
      else target[offset + index] = this.readUnusual(row, index);
    }
    for (const code of this.cells.codes) {
      for (let at = offset; at < offset + count; at++) if (target[at] === code) target[at] = Number.NaN;
    }
    for (const { index, code } of this.ownCodes)
      if (target[offset + index] === code) target[offset + index] = Number.NaN;
  }

  readText(row: Row, labels: string[][]): void {
    for (let index = 0; index < labels.length; index++) {
      const label = row.text(this.labels[index]);
      const problem = encodingProblem(this.reading.grid, label);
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

  /** Posts what the pass has noticed in the cells. */
  finish(): void {
    const { grid, options, board } = this.reading;
    const { censored, missingValues, matrixRows } = options;
    const codes = matrixRows === undefined ? this.codes.notices(grid.name, this.strict, missingValues) : [];
    for (const notice of codes) board.post(`codes in ${notice.column}`, [notice]);
    for (const [index, counts] of this.limits) {
      const column = this.strict[index];
      if (!censored || column === undefined) continue;
      board.post(`limits in ${column}`, [noticeAt({ table: grid.name, column }, censoredFinding(censored, counts))]);
    }
  }

  private readUnusual(row: Row, index: number): number {
    const plain = row.values[this.numbers[index]];
    if (this.cells.isCode(plain)) return Number.NaN;
    const value = Number.isNaN(plain) || this.units[index] !== undefined ? this.readCell(row, index) : plain;
    const isCode = this.cells.isCode(value) || this.ownCodes.some((own) => own.index === index && own.code === value);
    if (!Number.isNaN(value) && !isCode) this.codes.add(index, value, row.number);
    return value;
  }

  private readCell(row: Row, index: number): number {
    const text = row.text(this.numbers[index]);
    const result = this.cells.read(text, this.units[index]);
    if (typeof result !== "number") {
      if (index < this.strict.length) this.report(row.number, this.numbers[index], result);
      return Number.NaN;
    }
    if (this.reading.options.censored && isBounded(text) && !this.cells.isMissing(text)) {
      const counts = this.limits.get(index) ?? { below: 0, above: 0 };
      counts[/^[<≤]/.test(text) ? "below" : "above"]++;
      this.limits.set(index, counts);
    }
    return result;
  }
}

function mixed(text: string, number: string, numberRow: number): Problem {
  const kind = "the column mixes numbers and text";
  return {
    kind,
    detail: `${excerpt(text)} is not a number, and row ${numberRow} holds ${excerpt(number)}: ${kind}`,
    wayOut: isLimit(text) ? SAY_HOW_TO_READ_LIMITS : CORRECT_THE_CELL,
  };
}
