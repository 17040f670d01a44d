import { type Notice, quoted, quotedList } from "@fedspca/core";
import { raise, readFault } from "../faults.ts";
import { encodingProblem, type Row } from "../grid/grid.ts";
import { type Reading, readingOf } from "../grid/reading.ts";
import type { LaidOut } from "../grid/table.ts";
import { noticeAt } from "../notices.ts";
import { isLabelRow, type SampleColumns, sampleColumns } from "./annotations.ts";
import { type HeldColumn, heldTable, hold, requireRoom } from "./held.ts";

/** A table whose variables stand in rows, with a row for each of its samples. Rows of labels become text columns. */
export async function transposed({ grid, layout, options }: LaidOut, notices: readonly Notice[]): Promise<LaidOut> {
  const table = grid.name;
  const source = await readingOf(grid, layout, options);
  const found = sampleColumns(source.columns);
  const { key, samples } = found;
  if (samples.length === 0) {
    const wayOut = "Check --header-row, or leave out --transpose.";
    throw readFault({ table }, { kind: "no column holds a sample's numbers", wayOut });
  }
  const positions = Int32Array.from(samples, ({ position }) => position);
  const firstRows = new Map<string, number>();
  let unnamed = 0;
  const nameOf = (row: Row, isLabel: boolean): string => {
    const name = key ? row.text(key.position) : `x${firstRows.size + 1}`;
    const place = { table, row: row.number, column: key && key.position + 1 };
    const problem = encodingProblem(grid, name);
    if (problem) throw readFault(place, problem);
    // A column's name may leave the site, and a row's number may not.
    if (isLabel && (name === "" || firstRows.has(name))) return `(labels ${++unnamed})`;
    if (name === "") throw readFault(place, { kind: "a variable has no name", wayOut: "Name it, or delete the row." });
    if (firstRows.has(name) && !options.renameDuplicates) {
      const detail = `the name ${quoted(name)} is a duplicate of row ${firstRows.get(name)}`;
      const wayOut = "Rename one of them, or number them with --rename-duplicates.";
      throw readFault(place, { kind: "two variables have the same name", detail, wayOut });
    }
    firstRows.set(name, row.number);
    return name;
  };

  const columns: HeldColumn[] = [];
  const take = (row: Row, underNames: boolean): void => {
    const isLabel = underNames || (key !== undefined && isLabelRow(row.text(key.position)));
    const name = nameOf(row, isLabel);
    const column = { name, values: new Float64Array(samples.length), texts: undefined, isLabel };
    for (let sample = 0; sample < positions.length; sample++) hold(column, sample, row, positions[sample]);
    requireRoom(table, columns.push(column) * samples.length);
  };
  for await (const row of rowsUnderNames(source)) take(row, true);
  for await (const rows of source.rows(raise)) for (const row of rows) take(row, false);

  const labels = columns.filter(({ isLabel }) => isLabel).map(({ name }) => name);
  const texts = samples.map(({ name }) => name);
  const name = firstRows.has("sample") ? "(sample)" : "sample";
  columns.unshift({ name, values: new Float64Array(samples.length).fill(Number.NaN), texts, isLabel: true });
  return heldTable(
    { ...source, options: { ...options, transpose: true } },
    columns,
    samples.map(({ position }) => position + 1),
    {
      name: `${table}, transposed`,
      facts: [["layout", "variables in rows, transposed"]],
      notices: [...notices, ...choices(table, found, labels)],
    },
  );
}

async function* rowsUnderNames({ grid, layout, options }: Reading): AsyncIterable<Row> {
  if (!layout.header || layout.firstRow === layout.header.number + 1 || options.firstRow !== undefined) return;
  for await (const rows of grid.rows()) {
    for (const row of rows) {
      if (row.number >= layout.firstRow) return;
      if (row.number > layout.header.number && row.text(0) + row.text(row.length - 1) !== "") yield row;
    }
  }
}

/** The source's column names may be patients' names, so they stay at the site. */
function choices(table: string, { annotations, odd }: SampleColumns, labels: readonly string[]): Notice[] {
  const told = (level: Notice["level"], kind: string, names: readonly string[], wayOut?: string): Notice[] =>
    names.length > 0 ? [noticeAt({ table }, { level, kind, detail: `${kind}: ${quotedList(names)}`, wayOut })] : [];
  const namesOf = (columns: SampleColumns["odd"]): string[] => columns.map(({ name }) => name);
  return [
    ...told("notice", "columns that describe the variables are left out", namesOf(annotations)),
    ...told("notice", "rows that label the samples are read as text", labels),
    ...told(
      "warning",
      "a column that is not named like the others is read as a sample",
      namesOf(odd),
      "If it describes the variables, delete it.",
    ),
  ];
}
