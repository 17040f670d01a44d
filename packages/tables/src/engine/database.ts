// What the summaries ask of a database. Each engine supplies its own spelling of it.
import { type Notice, quoted, type SiteError } from "@fedspca/core";
import { readFault } from "../faults.ts";
import type { Fact } from "../grid/grid.ts";
import { DATABASE } from "../sources/connections.ts";

export const CHECK_THE_TABLE =
  "Check --table and --where, that the user may read the table, and that every shard is running.";

/** The name under which expressions may use their scope's `shared` value. */
export const SHARED = "fedspca_shared";
/** A key is a bucket's number times this, plus a hash below it. */
export const WORD = 2 ** 32;

export interface Sql {
  number(value: number): string;
  text(value: string): string;
  when(condition: string, then: string, otherwise: string): string;
  /** Holds for a double that is neither NULL nor NaN. */
  isNumber(value: string): string;
  log(value: string): string;
  /** A whole number from 0 to 2^bits - 1, from values of one type. */
  hash(values: readonly string[], bits: number): string;
}

export interface StoredColumn {
  readonly name: string;
  /** A `single` is a 4-byte float. */
  readonly type: "whole" | "single" | "number" | "other";
  /** A double for a number, and otherwise anything that can be hashed. */
  readonly value: string;
  /** Empty for NULL. */
  readonly text: string;
}

/** An aggregate. A `product` is whatever `Database.scatterOf` takes. */
export type Total = readonly ["sum" | "min" | "max", string] | readonly ["product", string, string];

/** Within the rows that the site's `--where` leaves. */
export interface Scope {
  readonly filter?: string;
  /** A long expression that many others use. */
  readonly shared?: string;
}

export interface Database {
  readonly facts: readonly Fact[];
  readonly columns: readonly StoredColumn[];
  readonly sql: Sql;
  /** What the queries so far have shown. */
  notices(): readonly Notice[];
  /** The queries that `work` makes share a connection, where one is costly. */
  together<Result>(work: () => Promise<Result>): Promise<Result>;
  /** In one query. Without any rows, only sums mean anything. */
  totals(totals: readonly Total[], scope: Scope): Promise<number[]>;
  /** Two columns' cross-product about their means. */
  scatterOf(product: number, rows: number, leftSum: number, rightSum: number): number;
  /** Each bucket's number, with the count of its keys and the sum of their hashes modulo `WORD`. */
  tally(keys: readonly string[], filter?: string): Promise<number[][]>;
  /** The commonest values of a number or a text, with their counts. */
  commonest(value: string, isText: boolean, most: number, filter?: string): Promise<[number | string, number][]>;
  /** Batches of rows, each with its numbers and then its texts. */
  rows(numbers: readonly string[], texts: readonly string[], order: string): AsyncIterable<unknown[][]>;
}

/** The site's condition stands apart, so that neither a comment nor a stray bracket in it reaches the filter. */
export function whereClause(where: string | undefined, filter?: string): string {
  const conditions = [where && `((${where}\n))`, filter].filter(Boolean);
  return conditions.length > 0 ? ` WHERE ${conditions.join(" AND ")}` : "";
}

export function noSuchTable(table: string): SiteError {
  const wayOut = "Check --table, which is spelled as the database stores it, without quotes.";
  return readFault(
    { table: DATABASE },
    { kind: "there is no such table", detail: `there is no table ${quoted(table)}`, wayOut },
  );
}

export function tableChanged(): SiteError {
  const wayOut = "Run the job again. If rows keep arriving, the site can hold them still with --where, by their date.";
  return Object.assign(readFault({ table: DATABASE }, { kind: "the table changed while it was read", wayOut }), {
    fault: "failed",
  });
}

/** Well within ClickHouse's limits on a query's text and tree, and PostgreSQL's 1,664 expressions. */
const MOST_CHARACTERS = 100_000;
const MOST_ITEMS = 700;

/** Cuts a list into as many queries as it takes. */
export function* batches<Item>(items: readonly Item[], most: number = MOST_ITEMS): Generator<Item[]> {
  let [batch, characters]: [Item[], number] = [[], 0];
  for (const item of items) {
    const { length } = String(item);
    if (batch.length === most || (batch.length > 0 && characters + length > MOST_CHARACTERS)) {
      yield batch;
      [batch, characters] = [[], 0];
    }
    batch.push(item);
    characters += length;
  }
  if (batch.length > 0) yield batch;
}

/** Some totals for each item, and the count of rows, on which all the queries must agree. */
export async function totalsOf<Item>(
  database: Database,
  items: readonly Item[],
  totalsFor: (item: Item, index: number) => readonly Total[],
  scope: Scope = {},
): Promise<{ rows: number; each: number[][] }> {
  const asked = items.map(totalsFor);
  const queries = [...batches(asked.flat())];
  const values: number[] = [];
  let rows: number | undefined;
  for (const batch of queries.length > 0 ? queries : [[]]) {
    const [count, ...found] = await database.totals([["sum", "1"], ...batch], scope);
    if (count !== (rows ?? count)) throw tableChanged();
    rows = count;
    values.push(...found);
  }
  let end = 0;
  const each = asked.map(({ length }) => {
    end += length;
    return values.slice(end - length, end);
  });
  return { rows: rows ?? 0, each };
}
