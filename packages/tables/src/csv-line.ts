const STARTS_FORMULA = /^(\s*[=+\-@＝＋－＠]|[\t\r])/;
const NEGATIVE_NUMBER = /^-(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

function csvCell(cell: string | number | boolean): string {
  if (typeof cell !== "string") return Number.isNaN(cell) ? "" : String(cell);
  const text = STARTS_FORMULA.test(cell) && !NEGATIVE_NUMBER.test(cell) ? `'${cell}` : cell;
  // Semicolons and tabs are quoted too, since some spreadsheets split on them.
  return /[",;\t\r\n]|^\s|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** One line of CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe; NaN is an empty cell. */
export function csvLine(cells: readonly (string | number | boolean)[]): string {
  return `${cells.map(csvCell).join(",")}\n`;
}
