import { type ColumnInfo, type Notice, type RowBlock, SiteError } from "@fedspca/core";
import { readFault } from "./faults.ts";
import type { Fact } from "./grid/grid.ts";
import type { Contents, GridTable, InspectedColumn, OpenTable } from "./grid/table.ts";

export interface Inspection extends Contents {
  readonly name: string;
  /** How the data is read: format, encoding, delimiter and so on. */
  readonly facts: readonly Fact[];
  readonly notices: readonly Notice[];
}

const MOST_ROW_FAULTS = 3;

/** Reads the whole table once, and keeps none of it. */
export async function inspect(table: OpenTable): Promise<Inspection> {
  const { name, facts } = table;
  if (table.kind === "rows")
    return { name, facts, ...(table.contents ?? (await inspectRows(table))), notices: table.notices() };
  const { rows, columns } = await table.read();
  const described = columns.map((column) => ({ name: column, kind: "number" as const, gaps: 0, faults: 0 }));
  return { name, facts, rows, columns: described, faults: [], notices: table.notices() };
}

async function inspectRows(table: GridTable): Promise<Contents> {
  const columns = await table.columns();
  const named = (...kinds: ColumnInfo["kind"][]): string[] =>
    columns.filter(({ kind }) => kinds.includes(kind)).map(({ name }) => name);
  const numbers = named("number", "empty");
  const tally = new Tally(numbers.length);
  const faults: string[] = [];
  const faultCounts = new Map<string | undefined, number>();
  const note = (fault: SiteError, column?: string): void => {
    const earlier = faultCounts.get(column) ?? 0;
    if (earlier < (column === undefined ? MOST_ROW_FAULTS : 1)) faults.push(fault.message);
    faultCounts.set(column, earlier + 1);
  };
  try {
    for await (const { values } of table.blocks(
      { numbers, leftOut: named("text"), transient: true },
      { onFault: note },
    )) {
      tally.add(values);
    }
  } catch (error) {
    if (!(error instanceof SiteError)) throw error;
    faults.push(error.message);
  }
  if (faults.length === 0 && named("number").length === 0) {
    const kind = tally.rows === 0 ? "there are no rows of data" : "no column holds numbers";
    note(readFault({ table: table.name }, { kind, wayOut: "Check --delimiter and --header-row." }));
  }

  const positions = new Map(numbers.map((name, index) => [name, index]));
  const described = columns.map((column): InspectedColumn => {
    const [index, count] = [positions.get(column.name), faultCounts.get(column.name) ?? 0];
    if (index === undefined) return { ...column, gaps: 0, faults: count };
    const range = tally.unread[index] < tally.rows ? ([tally.least[index], tally.greatest[index]] as const) : undefined;
    return { ...column, gaps: tally.unread[index] - count, faults: count, range };
  });
  return { rows: tally.rows, columns: described, faults };
}

class Tally {
  rows = 0;
  readonly unread: Float64Array;
  readonly least: Float64Array;
  readonly greatest: Float64Array;

  constructor(width: number) {
    this.unread = new Float64Array(width);
    this.least = new Float64Array(width).fill(Number.POSITIVE_INFINITY);
    this.greatest = new Float64Array(width).fill(Number.NEGATIVE_INFINITY);
  }

  add({ rows, columns, data }: RowBlock["values"]): void {
    const { unread, least, greatest } = this;
    this.rows += rows;
    for (let start = 0; start < rows * columns; start += columns) {
      for (let column = 0; column < columns; column++) {
        const value = data[start + column];
        if (Number.isNaN(value)) unread[column]++;
        if (value < least[column]) least[column] = value;
        if (value > greatest[column]) greatest[column] = value;
      }
    }
  }
}
