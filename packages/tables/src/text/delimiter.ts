import { isNumber } from "../grid/cells.ts";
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

interface TrialRow {
  readonly length: number;
  /** The length without the empty cells at the end. */
  readonly extent: number;
  readonly filled: number;
  readonly numeric: boolean;
  /** A cell holds several numbers. */
  readonly glued: boolean;
}

/** How a delimiter would split the first rows that are not empty. */
interface Trial {
  readonly delimiter: string;
  readonly rows: readonly TrialRow[];
}

export function detectDelimiter(head: Buffer): string {
  // A GEO series matrix may have no number in all of its head.
  if (/^!series_\w+\t/i.test(head.toString("latin1", 0, 100))) return "\t";
  const text = Buffer.concat([head, Buffer.from("\n")]);
  const trials = [...DELIMITERS.values()].map((delimiter) => trial(text, delimiter));
  const found = likeliest(trials);
  if (found === "\t" && mixesSpacesAndTabs(trials[0], trials[trials.length - 1])) return " ";
  if (found !== " ") return found;
  // Metadata such as "Runs: 12" may outnumber the rows of the table below it.
  const ends = trials.map(({ delimiter, rows }) => ({ delimiter, rows: rows.slice(-LAST_ROWS) }));
  return (
    ends.find(({ rows }) => rows.filter(({ numeric, filled }) => numeric && filled > 2).length > 1)?.delimiter ?? " "
  );
}

/** The most trusted delimiter that sets numbers apart in about as many rows as any other does. */
function likeliest(trials: readonly Trial[]): string {
  const numeric = ({ rows }: Trial): number => rows.filter((row) => row.numeric).length;
  const splitsMost = ({ rows }: Trial): boolean => 2 * rows.filter(({ length }) => length > 1).length > rows.length;
  const most = Math.max(...trials.map(numeric));
  return trials.find((other) => (most > 0 ? 2 * numeric(other) > most : splitsMost(other)))?.delimiter ?? ",";
}

/** Tabs alone leave the numbers uneven or glued together, and runs of spaces and tabs make every row even. */
function mixesSpacesAndTabs(tabs: Trial, spaces: Trial): boolean {
  // The head may end within a row.
  const whole = ({ rows }: Trial): readonly TrialRow[] => (rows.length > LAST_ROWS ? rows.slice(0, -1) : rows);
  const extents = new Set(whole(tabs).flatMap(({ numeric, extent }) => (numeric ? [extent] : [])));
  const isUneven = extents.size > 1 || tabs.rows.some(({ glued }) => glued);
  return isUneven && new Set(whole(spaces).map(({ filled }) => filled)).size === 1;
}

function trial(text: Buffer, delimiter: string): Trial {
  const rows: TrialRow[] = [];
  // Between spaces, a unit is a cell of its own.
  const isNumeric = delimiter === " " ? isNumber : holdsNumber;
  for (const row of new Splitter(delimiter, ".").rows(text)) {
    if (row.length === 1 && row.text(0) === "") continue;
    const found = { length: row.length, extent: 0, filled: 0, numeric: false, glued: false };
    for (let column = 0; column < row.length; column++) {
      const cell = Number.isNaN(row.values[column]) ? row.text(column) : undefined;
      if (cell === "") continue;
      found.filled++;
      found.extent = column + 1;
      found.numeric ||= row.length > 1 && (cell === undefined || isNumeric(cell));
      found.glued ||= delimiter === "\t" && cell !== undefined && !isNumber(cell) && cell.split(/ +/).every(isNumber);
    }
    if (rows.push(found) === SAMPLE_ROWS) break;
  }
  return { delimiter, rows };
}
