import { textWidth } from "../text.ts";

const WIDTH = 110;

/** A paragraph broken into lines. Those after the first are indented by `hanging`. */
export function wrapped(text: string, indent: string = "", hanging: string = indent): string[] {
  const [first, ...words] = text.split(" ");
  const lines = [indent + first];
  for (const word of words) {
    const longer = `${lines[lines.length - 1]} ${word}`;
    if (textWidth(longer) <= WIDTH) lines[lines.length - 1] = longer;
    else lines.push(hanging + word);
  }
  return lines;
}

/** Rows of printable cells as lines. The `numeric` columns are aligned to the right. */
export function aligned(rows: readonly (readonly string[])[], numeric: (column: number) => boolean): string[] {
  const widths = rows[0]?.map((_, column) => Math.max(...rows.map((row) => textWidth(row[column]))));
  const padded = (cell: string, column: number): string => {
    const room = " ".repeat(widths[column] - textWidth(cell));
    return numeric(column) ? room + cell : cell + room;
  };
  return rows.map((row) => row.map(padded).join("  ").trimEnd());
}

export const indented = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);
