import type { SampleRow } from "./sample.ts";
import { holdsUnits } from "./under-names.ts";

const MOST_HEADER_ROWS = 5;
const MOST_ROWS_LIKE_DATA = 3;

export interface TableStart {
  readonly row: number;
  /** What stands above might be a table of its own. */
  readonly doubtful: boolean;
}

const numbersIn = ({ kinds }: SampleRow): number[] => [...kinds.keys()].filter((column) => kinds[column] === "number");

/** Where a table begins below a block of metadata that holds numbers, and so would pass for the table itself. */
export function tableStart(sample: readonly SampleRow[]): TableStart | undefined {
  const firstNumbers = sample.findIndex((row) => numbersIn(row).length > 0);
  if (firstNumbers < 0) return undefined;
  // The widest, since metadata has sections with headings of their own.
  const starts = [...sample.keys()].filter((index) => index > firstNumbers && beginsTable(sample, index));
  const widest = Math.max(...starts.map((index) => sample[index].extent));
  const index = starts.find((start) => sample[start].extent === widest);
  if (index === undefined) return undefined;
  const full = sample.slice(0, index).filter((row) => numbersIn(row).length > 1);
  return { row: sample[index].number, doubtful: full.length > MOST_ROWS_LIKE_DATA };
}

function beginsTable(sample: readonly SampleRow[], index: number): boolean {
  const names = sample[index];
  const filled = names.cells.filter((cell) => cell !== "");
  if (filled.length < 2 || numbersIn(names).length > 0 || new Set(filled).size < filled.length) return false;
  const data = sample.slice(index + 1, index + 1 + MOST_HEADER_ROWS).find((row) => numbersIn(row).length > 0);
  if (!data || data.extent > names.length + 1) return false;
  const numeric = numbersIn(data);
  const most = (row: SampleRow, kind: string): boolean =>
    2 * numeric.filter((column) => row.kinds[column] === kind).length > numeric.length;
  if (!most(names, "text") || holdsUnits(names, numeric)) return false;

  const above = sample.slice(0, index);
  const asWide = above.filter(({ extent }) => extent >= names.extent);
  const likeData = asWide.filter((row) => most(row, "number"));
  if (!asWide.some((row) => most(row, "text"))) return likeData.length <= MOST_ROWS_LIKE_DATA;
  const previous = above[index - 1];
  return likeData.length === 0 && (previous.number < names.number - 1 || previous.filled === 1);
}
