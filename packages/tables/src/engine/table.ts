import type { ColumnInfo, SiteError } from "@fedspca/core";
import { converted, type Dictionary, translate } from "../dictionary/translate.ts";
import { plain, readFault } from "../faults.ts";
import { CellReader, CORRECT_THE_CELL } from "../grid/cell-reader.ts";
import { checkedNames } from "../grid/names.ts";
import type { Contents, GridTable } from "../grid/table.ts";
import type { ReadOptions } from "../options.ts";
import { isClickHouse } from "./address.ts";
import { bucketsOf } from "./buckets.ts";
import { type Column, isNumeric, storedCell } from "./cells.ts";
import { type Counted, census, checksumOf, codeWarnings, looksLikeId } from "./census.ts";
import { tableChanged } from "./database.ts";
import { streamed } from "./stream.ts";
import { summarise } from "./summarise.ts";

interface Address {
  readonly url: string;
  readonly table: string;
  readonly options: ReadOptions;
}

/** A database's table as it stands now. Once it has changed, it must be opened again. */
export async function engineTable({ url, table, options }: Address, dictionary?: Dictionary): Promise<GridTable> {
  const open = isClickHouse(url)
    ? (await import("./clickhouse.ts")).openClickHouse
    : (await import("./postgres.ts")).openPostgres;
  const database = await open(url, table, options.where);
  const name = `table ${plain(table)}`;
  const storedNames = checkedNames(
    database.columns.map((column) => column.name),
    { table: name },
    undefined,
  );
  const translation = translate(dictionary, storedNames, name);
  const reader = new CellReader({ decimal: ".", certain: true }, options);
  const codes = codesOf(translation.names, reader);
  const known = [...translation.notices, ...reader.strayCodeNotices(name, translation.names)];
  const given = database.columns.map((stored, at): Column => {
    const agreed = translation.names[at];
    return {
      name: agreed,
      stored,
      conversion: translation.conversions.get(agreed),
      cell: storedCell(database.sql, stored, codes[at]),
    };
  });

  const { checksum, rows, counts, warnings } = await database.together(async () => {
    const [checksum, found] = [await checksumOf(database, given), await census(database, given)];
    return { checksum, ...found, warnings: await codeWarnings(database, name, given, found.counts) };
  });
  // Most columns have no gap, and testing for one costs more than a product does.
  const columns = given.map((column, at) =>
    counts[at].observed === rows ? { ...column, cell: { value: column.cell.value } } : column,
  );
  const infos = columns.map((column, at) => infoOf(column, counts[at], rows));
  translation.requireNumbers(infos);

  const faults = new Map(columns.flatMap((column, at) => faultOf(name, column, counts[at])));
  const requireNumbers = (names: readonly string[]): void => {
    const fault = names.map((each) => faults.get(each)).find(Boolean);
    if (fault) throw fault;
  };
  /** No engine holds all its shards still from one query to the next. */
  const requireUnchanged = async (): Promise<void> => {
    if ((await checksumOf(database, given)) !== checksum) throw tableChanged();
  };
  const unchanged = <Result>(work: () => Promise<Result>): Promise<Result> =>
    database.together(async () => {
      const result = await work();
      await requireUnchanged();
      return result;
    });
  return {
    kind: "rows",
    name,
    facts: [...database.facts, ...translation.facts],
    version: async () => JSON.stringify([checksum, database.columns, translation.names, [...translation.conversions]]),
    notices: () => [...known, ...warnings, ...database.notices()],
    columns: async () => infos,
    contents: contentsOf(name, columns, infos, counts, rows, faults),
    async *blocks(request) {
      requireNumbers(request.numbers);
      yield* converted(streamed(database, columns, rows, request), request, translation);
      await requireUnchanged();
    },
    engine: {
      async summarise(request) {
        requireNumbers(request.columns.flatMap((column) => (column.fromLabel ? [] : column.name)));
        return unchanged(() => summarise(database, columns, rows, request));
      },
      buckets: (used, also) => unchanged(() => bucketsOf(database, columns, used, also)),
    },
  };
}

/** The numbers that stand for a gap in each column: those for all, and its own, as in `pain=99`. */
function codesOf(names: readonly string[], reader: CellReader): number[][] {
  const codes = names.map(() => [...reader.codes]);
  for (const { column, code } of reader.ownCodes(names)) codes[column]?.push(code);
  return codes;
}

/** A column's type decides its kind, and not what its text looks like. */
function infoOf(column: Column, counted: Counted, rows: number): ColumnInfo {
  const { name, stored } = column;
  return {
    name,
    kind: !isNumeric(column) ? "text" : counted.observed > 0 || rows === 0 ? "number" : "empty",
    ...(looksLikeId(column, counted, rows) && { looksLikeId: true }),
    ...(name !== stored.name && { fileName: stored.name }),
  };
}

/** Why a column cannot be read as numbers, by its name. */
function faultOf(table: string, column: Column, { infinite }: Counted): [string, SiteError][] {
  const problem = !isNumeric(column)
    ? { kind: "its type is not numeric", wayOut: "Leave it out, or cast it in a view of the table." }
    : infinite > 0 && { kind: "a cell is infinite", wayOut: CORRECT_THE_CELL };
  return problem ? [[column.name, readFault({ table, column: column.name }, problem)]] : [];
}

function contentsOf(
  table: string,
  columns: readonly Column[],
  infos: readonly ColumnInfo[],
  counts: readonly Counted[],
  rows: number,
  faults: ReadonlyMap<string, SiteError>,
): Contents {
  const told = columns.filter(isNumeric).flatMap(({ name }) => faults.get(name)?.message ?? []);
  if (rows === 0 || infos.every(({ kind }) => kind !== "number")) {
    const kind = rows === 0 ? "there are no rows of data" : "no column holds numbers";
    told.push(readFault({ table }, { kind, wayOut: "Check --table and --where." }).message);
  }
  const described = infos.map((info, at) => {
    const { observed, lowest, highest, infinite } = counts[at];
    const { multiply = 1, add = 0 } = columns[at].conversion ?? {};
    const [from, to] = [lowest * multiply + add, highest * multiply + add];
    const range = observed > 0 ? ([Math.min(from, to), Math.max(from, to)] as const) : undefined;
    return { ...info, gaps: info.kind === "text" ? 0 : rows - observed, faults: infinite, range };
  });
  return { rows, columns: described, faults: told };
}
