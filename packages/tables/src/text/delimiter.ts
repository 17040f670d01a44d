import { isNumber } from "../grid/cells.ts";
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

/** The most trusted delimiter that sets numbers apart in about as many rows as any other does. */
export function detectDelimiter(head: Buffer): string {
  const text = Buffer.concat([head, Buffer.from("\n")]);
  const trials = [...DELIMITERS.values()].map((delimiter) => trial(text, delimiter));
  const most = Math.max(...trials.map(({ numeric }) => numeric));
  const found = trials.find(({ numeric, split, rows }) => (most > 0 ? 2 * numeric > most : 2 * split > rows));
  return found?.delimiter ?? ",";
}

function trial(text: Buffer, delimiter: string): { delimiter: string; rows: number; split: number; numeric: number } {
  const counts = { delimiter, rows: 0, split: 0, numeric: 0 };
  for (const row of new Splitter(delimiter).rows(text)) {
    if (row.length === 1 && row.text(0) === "") continue;
    if (++counts.rows > SAMPLE_ROWS) break;
    if (row.length === 1) continue;
    counts.split++;
    let column = 0;
    while (column < row.length && !isNumber(row.text(column))) column++;
    if (column < row.length) counts.numeric++;
  }
  return counts;
}
