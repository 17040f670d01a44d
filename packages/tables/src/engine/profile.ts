// What each column holds, found by sums, least and greatest values alone, which every engine leaves to its shards.
import { type Cell, onePer, orElse } from "./cells.ts";
import { type Database, type Scope, type Sql, type Total, totalsOf } from "./database.ts";

export interface Span {
  readonly observed: number;
  /** Infinity and -Infinity without any cell. */
  readonly lowest: number;
  readonly highest: number;
}

export const spanTotals = (sql: Sql, cell: Cell): Total[] => [
  ["sum", onePer(sql, cell)],
  ["min", orElse(sql, cell, Number.POSITIVE_INFINITY)],
  ["max", orElse(sql, cell, Number.NEGATIVE_INFINITY)],
];

export const spanOf = ([observed, lowest, highest]: readonly number[]): Span =>
  observed > 0
    ? { observed, lowest, highest }
    : { observed, lowest: Number.POSITIVE_INFINITY, highest: Number.NEGATIVE_INFINITY };

export interface Profile extends Span {
  /** Near the mean, and the column's one value if it is constant. */
  readonly middle: number;
}

export async function profiles(
  database: Database,
  cells: readonly Cell[],
  scope: Scope,
): Promise<{ rows: number; columns: Profile[] }> {
  const { sql } = database;
  const totals = (cell: Cell): Total[] => [["sum", orElse(sql, cell, 0)], ...spanTotals(sql, cell)];
  const { rows, each } = await totalsOf(database, cells, totals, scope);
  const columns = each.map(([sum, ...rest]) => {
    const span = spanOf(rest);
    const middle = span.observed > 0 ? Math.min(Math.max(sum / span.observed, span.lowest), span.highest) : 0;
    return { ...span, middle };
  });
  return { rows, columns };
}

export interface Ends {
  readonly atLowest: number;
  readonly atHighest: number;
  /** The least value above the lowest, and the greatest below the highest. */
  readonly aboveLowest: number;
  readonly belowHighest: number;
  /** Of the cells below the middle and those above it, the fewer. At least so many differ from any one value. */
  readonly smallerSide: number;
}

export async function endsOf(
  database: Database,
  cells: readonly Cell[],
  spans: readonly Omit<Profile, "observed">[],
  scope: Scope,
): Promise<Ends[]> {
  const { sql } = database;
  const totals = (cell: Cell, index: number): Total[] => {
    const { lowest, highest, middle } = spans[index];
    const is = (relation: string, bound: number): string => `${cell.value} ${relation} ${sql.number(bound)}`;
    const where = (condition: string): Cell => ({
      ...cell,
      present: [cell.present, condition].filter(Boolean).join(" AND "),
    });
    return [
      ...[is("=", lowest), is("=", highest), is("<", middle), is(">", middle)].map(
        (condition): Total => ["sum", onePer(sql, cell, condition)],
      ),
      ["min", orElse(sql, where(is(">", lowest)), Number.POSITIVE_INFINITY)],
      ["max", orElse(sql, where(is("<", highest)), Number.NEGATIVE_INFINITY)],
    ];
  };
  const { each } = await totalsOf(database, cells, totals, scope);
  return each.map(([atLowest, atHighest, below, above, aboveLowest, belowHighest]) => {
    return { atLowest, atHighest, aboveLowest, belowHighest, smallerSide: Math.min(below, above) };
  });
}
