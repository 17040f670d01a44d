import { excerpt, readFault } from "../faults.ts";
import type { ReadOptions } from "../options.ts";
import { median, type SampleRow } from "./sample.ts";

/** Tells the rows of a sample apart by what they hold in the columns that hold numbers further down. */
export class HeaderFinder {
  private readonly table: string;
  private readonly sample: readonly SampleRow[];
  private readonly options: ReadOptions;
  private readonly numeric: readonly number[];
  private readonly usuallyFilled: number;
  private readonly usualLength: number;

  constructor(table: string, sample: readonly SampleRow[], options: ReadOptions) {
    this.table = table;
    this.sample = sample;
    this.options = options;
    const withNumbers = sample.filter(({ kinds }) => kinds.includes("number"));
    const data = withNumbers.length > 0 ? withNumbers : sample;
    const count = (column: number, kind: string): number => data.filter(({ kinds }) => kinds[column] === kind).length;
    const width = Math.max(...data.map(({ cells }) => cells.length));
    this.numeric = [...Array(width).keys()].filter((column) => count(column, "number") > count(column, "text"));
    this.usuallyFilled = median(data.map(({ filled }) => filled));
    this.usualLength = median(data.map(({ length }) => length));
  }

  /** The row of names, below any titles. Undefined when there is none. */
  header(): SampleRow | undefined {
    const { headerRow, noHeader, matrixRows } = this.options;
    if (noHeader) return undefined;
    if (headerRow !== undefined) {
      if (this.sample[0].number === headerRow) return this.sample[0];
      throw readFault(
        { table: this.table, row: headerRow },
        { kind: "the row of names is empty", wayOut: "Check --header-row." },
      );
    }
    if (this.numeric.length === 0) return this.sample.find((row) => this.isWide(row));
    const start = this.sample.findIndex((row) => this.isData(row));
    const best = this.bestOf(start < 0 ? this.sample : this.sample.slice(0, start));
    if (best && this.isWide(best) && this.count(best, "text") > this.count(best, "number")) return best;
    const first = this.sample[Math.max(start, 0)];
    if (isPandasDefault(first)) return first;
    if (matrixRows !== undefined) return undefined;
    const kind = "no row of column names was found: the table begins with numbers";
    const wayOut = `Use --header-row ${first.number} if they are names (or the number of the row that has them), or --no-header if they are data.`;
    throw readFault({ table: this.table, row: first.number }, { kind, wayOut });
  }

  /** Units or a second row of names would turn every column into text. */
  refuseSecondHeader(header: SampleRow): void {
    const row = this.sample[this.sample.indexOf(header) + 1];
    if (!row || this.count(row, "number") > 0 || this.options.firstRow !== undefined) return;
    const dashesOnly = row.cells.every((cell) => /^[-–]*$/.test(cell));
    const column = this.numeric.find((numeric) => (dashesOnly ? row.cells[numeric] : row.kinds[numeric] === "text"));
    if (column === undefined) return;
    const kind = "the row below the names holds text where later rows hold numbers";
    throw readFault(
      { table: this.table, row: row.number },
      {
        kind,
        detail: `${kind} (${excerpt(row.cells[column])})`,
        wayOut: `Skip a row of units with --first-row ${row.number + 1}, or take the names from it with --header-row ${row.number}.`,
      },
    );
  }

  private count(row: SampleRow, kind: "number" | "text"): number {
    return this.numeric.filter((column) => row.kinds[column] === kind).length;
  }

  private isWide(row: SampleRow): boolean {
    return 2 * row.filled > this.usuallyFilled || row.extent === this.usualLength;
  }

  /** The first row of a triangular matrix has one number only. */
  private isData(row: SampleRow): boolean {
    const full = this.isWide(row) || this.options.matrixRows !== undefined;
    return full && this.count(row, "number") >= Math.max(1, this.count(row, "text"));
  }

  /** The first row that names the most numeric columns. Comments, and titles wider than the table, come last. */
  private bestOf(rows: readonly SampleRow[]): SampleRow | undefined {
    const plausible = (row: SampleRow): number =>
      Number(
        this.isWide(row) && this.count(row, "text") > 0 && row.extent <= this.usualLength && !/^#./.test(row.cells[0]),
      );
    return rows.toSorted(
      (left, right) =>
        plausible(right) - plausible(left) ||
        this.count(right, "text") - this.count(left, "text") ||
        right.filled - left.filled,
    )[0];
  }
}

/** `,0,1,2`: a data frame that was given no names, with its index. */
function isPandasDefault({ cells }: SampleRow): boolean {
  return cells.length > 2 && cells.every((cell, column) => cell === (column === 0 ? "" : String(column - 1)));
}
