import { isNumber } from "../grid/cells.ts";
import type { Row } from "../grid/grid.ts";
import { holdsNumber } from "../grid/measures.ts";
import { Splitter } from "./splitter.ts";

/** In order of trust: commas and spaces also turn up inside numbers and text. */
const DELIMITERS = new Map([
  ["tab", "\t"],
  ["semicolon", ";"],
  ["pipe", "|"],
  ["comma", ","],
  ["space", " "],
]);
const SAMPLE_ROWS = 200;
const LAST_ROWS = 10;

export function delimiterNamed(word: string): string {
  return word === "\\t" ? "\t" : (DELIMITERS.get(word) ?? word);
}

export function nameOfDelimiter(delimiter: string): string {
  return [...DELIMITERS].find(([, sign]) => sign === delimiter)?.[0] ?? delimiter;
}

/** The delimiter that a first line such as `sep=;` declares to Excel. */
export function declaredDelimiter(head: Buffer): string | undefined {
  return /^"?sep=([\t -~])"?[\t,;]*[\r\n]/i.exec(head.toString("latin1", 0, 4096))?.[1];
}

/** Of the first rows that are not empty: how many a delimiter splits, and which then hold a number. */
interface Trial {
  readonly delimiter: string;
  readonly split: number;
  readonly numeric: readonly boolean[];
}

export function detectDelimiter(head: Buffer): string {
  // A GEO series matrix may have no number in all of its head.
  if (/^!series_\w+\t/i.test(head.toString("latin1", 0, 100))) return "\t";
  const text = Buffer.concat([head, Buffer.from("\n")]);
  const trials = [...DELIMITERS.values()].filter((sign) => text.includes(sign)).map((sign) => trial(text, sign));
  const found = likeliest(trials);
  if (found === "\t" && mixesSpacesAndTabs(text)) return " ";
  if (found !== " ") return found;
  // Metadata such as "Runs: 12" may outnumber the rows of the table below it.
  return likeliest(
    trials.map((whole) => ({ ...whole, numeric: whole.numeric.slice(-LAST_ROWS) })),
    " ",
  );
}

/** The most trusted delimiter that sets numbers apart in about as many rows as any other does. */
function likeliest(trials: readonly Trial[], otherwise?: string): string {
  const count = ({ numeric }: Trial): number => numeric.filter(Boolean).length;
  const most = Math.max(0, ...trials.map(count));
  if (most > 0) return trials.find((other) => 2 * count(other) > most)?.delimiter ?? ",";
  return otherwise ?? trials.find(({ split, numeric }) => 2 * split > numeric.length)?.delimiter ?? ",";
}

function* firstRows(text: Buffer, delimiter: string): Iterable<Row> {
  let count = 0;
  for (const row of new Splitter(delimiter, ".").rows(text)) {
    if (row.length === 1 && row.text(0) === "") continue;
    if (++count > SAMPLE_ROWS) return;
    yield row;
  }
}

function trial(text: Buffer, delimiter: string): Trial {
  const found = { delimiter, split: 0, numeric: [] as boolean[] };
  // Between spaces, a unit is a cell of its own.
  const isNumeric = delimiter === " " ? isNumber : holdsNumber;
  // Spaces must do without the help of tabs here, or they would always split as well as tabs do.
  const own = delimiter === " " ? Buffer.from(text.toString("latin1").replaceAll("\t", "_"), "latin1") : text;
  for (const row of firstRows(own, delimiter)) {
    let column = row.length > 1 ? 0 : 1;
    while (column < row.length && !isNumeric(row.text(column))) column++;
    found.numeric.push(column < row.length);
    if (row.length > 1) found.split++;
  }
  return found;
}

/** Tabs alone leave the numbers uneven or glued together, and runs of spaces and tabs make every row even. */
function mixesSpacesAndTabs(text: Buffer): boolean {
  if (!text.includes(" ") && !text.includes("\t\t")) return false;
  const cellsBy = (delimiter: string): string[][] => {
    const rows = Array.from(firstRows(text, delimiter), (row) =>
      Array.from({ length: row.length }, (_, column) => (Number.isNaN(row.values[column]) ? row.text(column) : "0")),
    );
    // The head may end within a row.
    return rows.length > LAST_ROWS ? rows.slice(0, -1) : rows;
  };
  const isGlued = (cell: string): boolean => cell.includes(" ") && !isNumber(cell) && cell.split(/ +/).every(isNumber);
  const rows = cellsBy("\t");
  const extents = new Set(rows.filter((cells) => cells.some(isNumber)).map((cells) => cells.findLastIndex(Boolean)));
  const isUneven = extents.size > 1 || rows.some((cells) => cells.some(isGlued));
  return isUneven && new Set(cellsBy(" ").map((cells) => cells.filter(Boolean).length)).size === 1;
}
