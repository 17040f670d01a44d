import {
  counted,
  type EngineRequest,
  type EngineSummary,
  MOST_VALUES,
  type Notice,
  quoted,
  streamingNotice,
} from "@fedspca/core";
import { Matrix, range } from "@fedspca/numerics";
import { type Cell, type Column, cellsOf, columnNamed, labelCounts, orElse } from "./cells.ts";
import { type Database, type Scope, SHARED, type Sql, type Total, tableChanged, totalsOf } from "./database.ts";
import { type Ends, endsOf, type Profile, profiles } from "./profile.ts";

/** The products of so many columns with so many others fit into one query. */
const TILE = 25;
/** So many take 125,000 sums, in 180 queries. */
const MOST_COLUMNS = 500;

/** Leaves the rows where they are. `allRows` counts them before any is dropped. */
export async function summarise(
  database: Database,
  columns: readonly Column[],
  allRows: number,
  request: EngineRequest,
): Promise<EngineSummary | Notice> {
  const { sql } = database;
  if (request.columns.length > MOST_COLUMNS)
    return streamingNotice(`the job reads more than ${counted(MOST_COLUMNS, "column")}`);
  const { cells: given, filter, inexact } = await cellsOf(database, columns, request);
  if (inexact) {
    const detail = `column ${quoted(inexact.name)} has more than ${counted(MOST_VALUES, "label")}`;
    return streamingNotice(CANNOT, detail);
  }
  const { rows, columns: before } = await profiles(database, given, { filter });
  for (const [column, { observed, lowest }] of before.entries())
    request.vet(column, { hasGaps: observed < rows, lowest });
  if (rows <= given.length) return streamingNotice(CANNOT, "the job has no more rows than columns");

  // A cell is tested for a gap only where the column has any.
  const plain = given.map((cell, column) => (before[column].observed < rows ? cell : { value: cell.value }));
  const endsBefore = await endsOf(database, plain, before, { filter });
  const { cells, shared } = preprocessed(sql, plain, request);
  const scope = { filter, shared };
  const after = cells === plain ? before : (await profiles(database, cells, scope)).columns;
  const ends = cells === plain ? endsBefore : await endsOf(database, cells, after, scope);

  // With zero taken as the lower end, the ends give the zeros and the least cell above them.
  const logged = plain.slice(0, cells === plain ? 0 : request.variables);
  const fromZero = before.map((profile) => ({ ...profile, lowest: 0 }));
  const aboutZero = logged.length > 0 ? await endsOf(database, logged, fromZero, { filter }) : [];

  const commonest = new Float64Array(cells.length);
  for (const [column, { smallerSide }] of endsBefore.entries()) {
    if (smallerSide >= request.rareRows || before[column].observed === 0) continue;
    const { value, present } = plain[column];
    const isConstant = before[column].lowest === before[column].highest;
    const where = [filter, present].filter(Boolean).join(" AND ");
    commonest[column] = isConstant
      ? before[column].observed
      : ((await database.commonest(value, false, 1, where))[0]?.[1] ?? 0);
  }
  const values: [string, number][][] = [];
  for (const { name } of request.columns.slice(request.variables))
    values.push(await labelCounts(database, columnNamed(columns, name), filter));

  return {
    rows,
    droppedRows: allRows - rows,
    observed: Float64Array.from(before, ({ observed }) => observed),
    origin: Float64Array.from(after, ({ middle }) => middle),
    ...(await products(database, termsOf(sql, cells, after), rows, scope)),
    extremes: Matrix.from(4, cells.length, (place, column) => extremesOf(after[column], ends[column])[place]),
    lowest: Float64Array.from(before, ({ lowest }) => lowest),
    zeros: Float64Array.from(aboutZero, ({ atLowest }) => atLowest),
    smallest: Float64Array.from(aboutZero, ({ aboveLowest }) => aboveLowest),
    commonest,
    values,
  };
}

/** The true cause is a fact of the rows, so it stays at the site. */
const CANNOT = "this job's data does not lend itself to a summary";

/** In halves, which keeps the expression shallow. */
function added(terms: readonly string[]): string {
  const half = terms.length >> 1;
  return half === 0 ? terms[0] : `(${added(terms.slice(0, half))} + ${added(terms.slice(half))})`;
}

function preprocessed(
  sql: Sql,
  cells: readonly Cell[],
  { preprocess, pseudocount, variables }: EngineRequest,
): { cells: readonly Cell[]; shared?: string } {
  if (preprocess === "none") return { cells };
  const logs = cells
    .slice(0, variables)
    .map((cell) => ({ ...cell, value: sql.log(`${cell.value} + ${sql.number(pseudocount)}`) }));
  if (preprocess === "log") return { cells: [...logs, ...cells.slice(variables)] };
  const observed = added(logs.map((cell) => orElse(sql, { ...cell, value: sql.number(1) }, 0)));
  return {
    cells: [...logs.map((cell) => ({ ...cell, value: `(${cell.value} - ${SHARED})` })), ...cells.slice(variables)],
    // The row's mean logarithm. A row of gaps has none, and needs none.
    shared: `${added(logs.map((cell) => orElse(sql, cell, 0)))} / greatest(${observed}, ${sql.number(1)})`,
  };
}

function extremesOf({ lowest, highest }: Profile, ends: Ends): number[] {
  return [
    lowest,
    ends.atLowest > 1 ? lowest : ends.aboveLowest,
    ends.atHighest > 1 ? highest : ends.belowHighest,
    highest,
  ];
}

/** Measuring from the middle keeps the products small. Unshifted, a column with mean 1e9 loses its whole variance. */
function termsOf(sql: Sql, cells: readonly Cell[], columns: readonly Profile[]): string[] {
  return [
    ...cells.map((cell, column) =>
      orElse(sql, { ...cell, value: `(${cell.value} - ${sql.number(columns[column].middle)})` }, 0),
    ),
    ...cells.flatMap(({ present }) => (present ? sql.when(present, sql.number(0), sql.number(1)) : [])),
  ];
}

async function products(
  database: Database,
  terms: readonly string[],
  rows: number,
  scope: Scope,
): Promise<Pick<EngineSummary, "sums" | "scatter">> {
  const tileOf = (index: number): number => Math.floor(index / TILE);
  // Tile by tile, so that each query reads few columns.
  const pairs = range(terms.length)
    .flatMap((left) => range(left + 1).map((right) => [left, right]))
    .sort(([a, b], [c, d]) => tileOf(a) - tileOf(c) || tileOf(b) - tileOf(d));
  const totals = ([left, right]: readonly number[]): Total[] => [
    right === undefined ? ["sum", terms[left]] : ["product", terms[left], terms[right]],
  ];
  const found = await totalsOf(database, [...terms.map((_, index) => [index]), ...pairs], totals, scope);
  if (found.rows !== rows) throw tableChanged();
  const sums = Float64Array.from(terms, (_, index) => found.each[index][0]);
  const scatter = new Matrix(terms.length, terms.length);
  for (const [index, [left, right]] of pairs.entries()) {
    const entry = database.scatterOf(found.each[terms.length + index][0], rows, sums[left], sums[right]);
    scatter.row(left)[right] = entry;
    scatter.row(right)[left] = entry;
  }
  return { sums, scatter };
}
