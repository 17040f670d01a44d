import { range } from "@fedspca/numerics";
import { readFault } from "../faults.ts";
import type { ReadOptions } from "../options.ts";
import { hasNumericNames } from "./numeric-names.ts";
import { median, roughNumber, type SampleRow } from "./sample.ts";
import { holdsUnits } from "./under-names.ts";

/** Tells the rows of a sample apart by what they hold in the columns that hold numbers further down. */
export class HeaderFinder {
  readonly numeric: readonly number[];
  private readonly table: string;
  private readonly sample: readonly SampleRow[];
  private readonly options: ReadOptions;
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
    this.numeric = range(width).filter((column) => count(column, "number") > count(column, "text"));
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
    if (hasNumericNames(first, this.sample.slice(Math.max(start, 0) + 1), this.numeric)) return first;
    const kind = "no row of column names was found: the table begins with numbers";
    const asNames = `--header-row ${first.number} if they are names (or the number of the row that has them)`;
    const asData = `--no-header${first === this.sample[0] ? "" : ` --first-row ${first.number}`} if they are data`;
    const rising = this.numeric.every(
      (column, index) => index === 0 || isAbove(first, column, this.numeric[index - 1]),
    );
    const [likelier, other] = rising && this.numeric.length > 3 ? [asNames, asData] : [asData, asNames];
    const wayOut = "Use --no-header if they are data, or --header-row if they are names.";
    throw readFault(
      { table: this.table, row: first.number },
      { kind, wayOut, advice: `Use ${likelier}, or ${other}.` },
    );
  }

  private count(row: SampleRow, kind: "number" | "text"): number {
    return this.numeric.filter((column) => row.kinds[column] === kind).length;
  }

  /** `Na` is spelled like a missing cell, and among names it is sodium. */
  private named(row: SampleRow): number {
    const texts = this.count(row, "text");
    return texts + Number(texts > 0 && this.numeric.some((column) => /^na$/i.test(row.cells[column] ?? "")));
  }

  private isWide(row: SampleRow): boolean {
    return 2 * row.filled > this.usuallyFilled || row.extent === this.usualLength;
  }

  /** The first row of a triangular matrix has one number only. */
  isData(row: SampleRow): boolean {
    const full = this.isWide(row) || this.options.matrixRows !== undefined;
    return full && this.count(row, "number") >= Math.max(1, this.count(row, "text"));
  }

  /**
   * The first row that names the most numeric columns. Comments, and titles wider than the table, come last, and
   * a row of groups, which repeat, comes after one of names.
   */
  private bestOf(rows: readonly SampleRow[]): SampleRow | undefined {
    const plausible = (row: SampleRow): number =>
      Number(
        this.isWide(row) && this.count(row, "text") > 0 && row.extent <= this.usualLength && !/^#./.test(row.cells[0]),
      );
    const repeats = ({ cells, filled }: SampleRow): boolean => new Set(cells.filter(Boolean)).size < filled;
    const hasGroups = !this.options.renameDuplicates && rows.some(repeats);
    const unfit = (row: SampleRow): number => Number(hasGroups && (repeats(row) || holdsUnits(row, this.numeric)));
    return rows.toSorted(
      (left, right) =>
        plausible(right) - plausible(left) ||
        this.named(right) - this.named(left) ||
        unfit(left) - unfit(right) ||
        right.filled - left.filled,
    )[0];
  }
}

function isAbove({ cells }: SampleRow, column: number, other: number): boolean {
  return roughNumber(cells[column] ?? "") > roughNumber(cells[other] ?? "");
}

/** `,0,1,2`: a data frame that was given no names, with its index. */
function isPandasDefault({ cells }: SampleRow): boolean {
  return cells.length > 2 && cells.every((cell, column) => cell === (column === 0 ? "" : String(column - 1)));
}
