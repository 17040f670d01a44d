import { carriedColumns, type Model, type RowTable } from "@fedspca/methods";

interface LabelColumn {
  readonly name: string;
  /** Its place among a scored row's carried cells. */
  readonly index: number;
}

/** The columns that might name a row: identifiers and text, then row names. A measurement never does. */
export async function labelColumns(model: Model, table: RowTable): Promise<LabelColumn[]> {
  const columns = new Map((await table.columns()).map((column) => [column.name, column]));
  const carried = (await carriedColumns(model, table)).map((name, index) => ({ ...columns.get(name), name, index }));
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
