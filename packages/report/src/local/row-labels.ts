import type { ColumnInfo } from "@fedspca/core";

interface LabelColumn {
  readonly name: string;
  /** Its place among a scored row's carried cells. */
  readonly index: number;
}

/** The columns that might name a row: identifiers and text, then row names. A measurement never does. */
export function labelColumns(columns: readonly ColumnInfo[]): LabelColumn[] {
  const carried = columns.map((column, index) => ({ ...column, index }));
  return [
    ...carried.filter(({ kind, looksLikeId }) => kind === "text" || looksLikeId),
    ...carried.filter(({ kind }) => kind === "index"),
  ];
}

/** The first candidate that tells these rows apart. A column of categories, or one with blanks, does not. */
export function namingColumn(
  candidates: readonly LabelColumn[],
  rows: readonly (readonly string[])[],
): LabelColumn | undefined {
  return candidates.find(({ index }) => {
    const labels = new Set(rows.map((cells) => cells[index]));
    return labels.size === rows.length && !labels.has("");
  });
}
