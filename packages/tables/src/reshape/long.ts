import { columnFinder, counted, type Notice, quoted } from "@fedspca/core";
import { excerpt, raise, readFault } from "../faults.ts";
import { encodingProblem } from "../grid/grid.ts";
import { UNIT_COLUMN } from "../grid/looks-long.ts";
import { readingOf } from "../grid/reading.ts";
import type { SurveyedColumn } from "../grid/survey.ts";
import type { LaidOut } from "../grid/table.ts";
import { noticeAt } from "../notices.ts";
import { type HeldColumn, heldTable, hold, requireRoom } from "./held.ts";

/**
 * A table with a row for each sample and test, as one with a row for each sample. `wanted` names the columns that
 * identify a sample, then the test's, then the value's. Any other that never varies within a sample is kept as labels.
 */
export async function pivoted({ grid, layout, options }: LaidOut, wanted: readonly string[]): Promise<LaidOut> {
  const table = grid.name;
  const source = await readingOf(grid, layout, options);
  const ids = namedColumns(source.columns, wanted, table);
  const [test, value] = ids.splice(-2);
  const unit = source.columns.find(({ name }) => UNIT_COLUMN.test(name));
  const carried = new Map(
    source.columns
      .filter((column) => column !== test && column !== value && column !== unit && column.kind !== "index")
      .map(({ position, name }): [number, HeldColumn & { texts: string[] }] => [
        position,
        { name, values: [], texts: [], isLabel: true },
      ]),
  );
  const samples = new Map<string, number>();
  const firstRows: number[] = [];
  const tests = new Map<string, HeldColumn & { units: Set<string> }>();

  for await (const rows of source.rows(raise)) {
    for (const row of rows) {
      const keys = [...ids, test].map(({ position, name: column }) => {
        const text = row.text(position);
        const problem = text === "" ? EMPTY_KEY : encodingProblem(grid, text);
        if (problem) throw readFault({ table, row: row.number, column }, problem);
        return text;
      });
      const [name, id] = [keys[ids.length], keys.slice(0, -1).join("\0")];
      const sample = samples.get(id) ?? firstRows.push(row.number) - 1;
      samples.set(id, sample);
      const column = tests.get(name) ?? { name, values: [], texts: undefined, units: new Set<string>() };
      tests.set(name, column);
      requireRoom(table, samples.size * tests.size);
      if (column.values[sample] !== undefined) {
        const detail = `${excerpt(keys.slice(0, -1).join(", "))} has a second value for ${excerpt(name)}`;
        throw readFault({ table, row: row.number }, { ...TWICE, detail });
      }
      hold(column, sample, row, value.position);
      if (unit && column.units.size < 2 && row.text(unit.position))
        column.units.add(row.text(unit.position).toLowerCase());
      for (const [position, { texts }] of carried) {
        const text = row.text(position);
        texts[sample] ??= text;
        if (texts[sample] !== text) carried.delete(position);
      }
    }
  }

  const labels = [...carried.values()].filter(({ name }) => !tests.has(name));
  const mixed = [...tests.values()].filter(({ units }) => units.size > 1);
  return heldTable(source, [...labels, ...tests.values()], firstRows, {
    name: `${table}, by sample`,
    facts: [["layout", `long: ${counted(samples.size, "sample")}, ${counted(tests.size, "test")}`]],
    notices: [...layout.underNames, ...mixed.map(({ name, units }) => unitsWarning(table, name, [...units]))],
  });
}

const EMPTY_KEY = {
  kind: "a cell is empty, so its row belongs to no sample or no test",
  wayOut: "Fill it in, or delete the row.",
};
const TWICE = {
  kind: "a sample has two values for one test",
  wayOut: "Delete one, or name a further column that tells them apart, as in --long ID,VISIT,NAME,VALUE.",
};

function namedColumns(columns: readonly SurveyedColumn[], wanted: readonly string[], table: string): SurveyedColumn[] {
  const find = columnFinder(columns.map(({ name }) => name));
  const wayOut = "Check --long: `fedspca check` without it lists the columns.";
  const found = wanted.map((name) => {
    if (find(name) >= 0) return columns[find(name)];
    throw readFault({ table }, { kind: `there is no column ${quoted(name)}`, wayOut });
  });
  if (new Set(found).size === found.length) return found;
  throw readFault({ table }, { kind: "--long names a column twice", wayOut });
}

function unitsWarning(table: string, column: string, units: readonly string[]): Notice {
  const kind = "its values are in different units";
  const detail = `${kind}, ${units.map(excerpt).join(" and ")}`;
  const wayOut = "Convert them to one, or leave it out with --exclude.";
  return noticeAt({ table, column }, { level: "warning", kind, detail, wayOut });
}
