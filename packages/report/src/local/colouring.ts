import {
  type ColumnInfo,
  columnFinder,
  counted,
  FedspcaError,
  groupIndices,
  naturalOrder,
  quoted,
  quotedList,
  type ScoredTable,
} from "@fedspca/core";
import { COLOURS, SERIES } from "../page/style.ts";
import { shortened } from "../text.ts";

const PALETTE = SERIES.filter((colour) => colour !== COLOURS.grey);
const BLANK = "#7b3fa0";

/** How the score plots are coloured by a column. */
export interface Colouring {
  readonly column: string;
  readonly key: readonly { readonly label: string; readonly colour: string }[];
}

/** The column to colour by, with its place among a scored row's carried cells. */
export function colourColumn({ name, carried }: ScoredTable, wanted: string): ColumnInfo & { index: number } {
  const names = carried.map((column) => column.name);
  const index = columnFinder(names)(wanted);
  if (index >= 0) return { ...carried[index], index };
  const cause = `there is no column ${quoted(wanted)} beside the model's variables`;
  const wayOut = names.length > 0 ? `Give --color-by one of ${quotedList(names)}` : "Leave out --color-by";
  throw new FedspcaError("input", `${name}: ${cause}. ${wayOut}.`);
}

/** The commonest values get a colour each, in natural order. The rest share grey, and blanks have a colour of their own. */
export function colouringOf(column: string, cells: readonly string[]): Colouring & { colourOf(cell: string): string } {
  const isBlank = (cell: string): boolean => cell.trim() === "";
  const ranked = [...groupIndices(cells.filter((cell) => !isBlank(cell)))]
    .sort(([left, leftRows], [right, rightRows]) => rightRows.length - leftRows.length || naturalOrder(left, right))
    .map(([value]) => value);
  const shown = ranked.slice(0, PALETTE.length).sort(naturalOrder);
  const colours = new Map(shown.map((value, index) => [value, PALETTE[index]]));
  const others = ranked.length - shown.length;
  return {
    column,
    key: [
      ...[...colours].map(([value, colour]) => ({ label: shortened(value, 40), colour })),
      ...(others > 0 ? [{ label: `(${counted(others, "other value")})`, colour: COLOURS.grey }] : []),
      ...(cells.some(isBlank) ? [{ label: "(blank)", colour: BLANK }] : []),
    ],
    colourOf: (cell) => colours.get(cell) ?? (isBlank(cell) ? BLANK : COLOURS.grey),
  };
}
