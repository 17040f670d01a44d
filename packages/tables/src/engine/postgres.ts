import type { Notice } from "@fedspca/core";
import pg from "pg";
import { noticeAt } from "../notices.ts";
import { DATABASE } from "../sources/connections.ts";
import { type Batch, batchRowsFor, fetched, NUMBER_TYPES, session, WHOLE_TYPES } from "../sources/postgres.ts";
import { readingsOf } from "./address.ts";
import {
  CHECK_THE_TABLE,
  type Database,
  noSuchTable,
  SHARED,
  type Sql,
  type StoredColumn,
  WORD,
  whereClause,
} from "./database.ts";

const { escapeIdentifier: named, escapeLiteral } = pg;
const { BOOL, BPCHAR, DATE, FLOAT4, JSONB, TEXT, TIME, TIMESTAMP, TIMESTAMPTZ, UUID, VARCHAR } = pg.types.builtins;
/** These are hashed as they are, since `postgres_fdw` sends no conversion to text to a shard. */
const HASHABLE = new Set<number>([BOOL, BPCHAR, DATE, JSONB, TEXT, TIME, TIMESTAMP, TIMESTAMPTZ, UUID, VARCHAR]);

/**
 * Compiling hundreds of sums takes longer than running them. And their cost hides that of fetching a shard's rows, so
 * the planner would as soon do that.
 */
const SETTINGS = "SET LOCAL jit = off; SET LOCAL cpu_operator_cost = 0";

/** Only what `postgres_fdw` sends to a shard: CASE, but not COALESCE or NULLIF. */
const sql: Sql = {
  number: (value) => `'${value}'::float8`,
  text: escapeLiteral,
  when: (condition, then, otherwise) => `CASE WHEN ${condition} THEN ${then} ELSE ${otherwise} END`,
  // NaN sorts above all else.
  isNumber: (value) => `${value} < 'NaN'`,
  log: (value) => `ln(${value})`,
  hash: (values, bits) =>
    `(hashint8extended(hash_array_extended(ARRAY[${values.join(", ")}], 1), 1) & ${2 ** bits - 1})`,
};

function storedColumn({ name, dataTypeID: type }: pg.FieldDef): StoredColumn {
  const column = named(name);
  const text = sql.when(`${column} IS NULL`, "''", `${column}::text`);
  if (!NUMBER_TYPES.has(type)) return { name, type: "other", value: HASHABLE.has(type) ? column : text, text };
  const kind = WHOLE_TYPES.has(type) ? "whole" : type === FLOAT4 ? "single" : "number";
  return { name, type: kind, value: `${column}::float8`, text };
}

type Ask = (text: string) => Promise<Batch>;

/**
 * The table, and the parts to aggregate over. PostgreSQL sends a shard its sums only when they are asked of that
 * partition alone. That needs the right to read each one, and would pass by the table's row security.
 */
async function findTable(ask: Ask, table: string): Promise<{ whole: string; parts: string[] }> {
  for (const [within, name] of readingsOf(table)) {
    const whole = `${within === undefined ? "" : `${named(within)}.`}${named(name)}`;
    const found = `to_regclass(${escapeLiteral(whole)})`;
    const [secured] = (await ask(`SELECT relrowsecurity FROM pg_class WHERE oid = ${found}`)).rows;
    if (!secured) continue;
    const { rows: leaves } = await ask(
      "SELECT relid, relkind, has_table_privilege(relid, 'SELECT') AND has_schema_privilege(relnamespace, 'USAGE') " +
        `AND NOT relrowsecurity FROM pg_partition_tree(${found}) JOIN pg_class ON oid = relid WHERE isleaf ORDER BY oid`,
    );
    const byLeaf =
      secured[0] === "f" && leaves.some(([, kind]) => kind === "f") && leaves.every(([, , may]) => may === "t");
    return { whole, parts: byLeaf ? leaves.map(([leaf]) => `${leaf} AS ${named(name)}`) : [whole] };
  }
  throw noSuchTable(table);
}

const GATHERED = noticeAt(
  { table: DATABASE },
  {
    level: "notice",
    kind: "for some sums, the shards send their rows to the database server that the site asks",
    wayOut: "The result is the same, and only the summary reaches the worker.",
  },
);

/** Whether a plan fetches a shard's rows. A scan that leaves the sums to the shard says "Aggregate on" below it. */
const gathers = (plan: string): boolean => /Foreign Scan(?!.*\n\s*Relations: Aggregate on)/.test(plan);

/** Work that overlaps shares one connection, which closes when the last has ended. */
function sharedSession(url: string): <Result>(work: (ask: Ask) => Promise<Result>) => Promise<Result> {
  let open: ReturnType<typeof session> | undefined;
  let users = 0;
  return async (work) => {
    open ??= session(url, CHECK_THE_TABLE, SETTINGS);
    const own = open;
    users += 1;
    try {
      return await work((await own).ask);
    } finally {
      if (--users === 0) {
        open = undefined;
        await (await own).close();
      }
    }
  };
}

export async function openPostgres(url: string, table: string, where?: string): Promise<Database> {
  const connected = sharedSession(url);
  const { whole, parts, fields, tls } = await connected(async (ask) => {
    const found = await findTable(ask, table);
    return { ...found, ...(await ask(`SELECT * FROM ${found.whole} LIMIT 0`)) };
  });
  const rowsOf = (part: string, filter?: string): string => `FROM ${part}${whereClause(where, filter)}`;
  const union = (queries: readonly string[]): string => `FROM (${queries.join(" UNION ALL ")}) AS parts`;
  let hasGathered = false;
  const answer = (query: string): Promise<unknown[][]> =>
    connected(async (ask) => {
      hasGathered ||= gathers((await ask(`EXPLAIN (COSTS OFF) ${query}`)).rows.join("\n"));
      return (await ask(query)).rows;
    });
  return {
    facts: [
      ["format", "PostgreSQL table"],
      ["TLS", tls],
    ],
    columns: fields.map(storedColumn),
    sql,
    notices: (): Notice[] => (hasGathered ? [GATHERED] : []),
    together: connected,
    async totals(totals, { filter, shared }) {
      const kinds = totals.map(([kind]) => (kind === "product" ? "sum" : kind));
      const own = totals.map(([, ...terms], index) => `${kinds[index]}(${terms.join(" * ")}) AS t${index}`).join(", ");
      // Without OFFSET, the shared value would be worked out anew wherever it is used.
      const source = (part: string): string =>
        shared
          ? `FROM (SELECT *, ${shared} AS ${SHARED} ${rowsOf(part, filter)} OFFSET 0) AS wider`
          : rowsOf(part, filter);
      const merged = kinds.map((kind, index) => `${kind}(t${index})`).join(", ");
      const [row] = await answer(`SELECT ${merged} ${union(parts.map((part) => `SELECT ${own} ${source(part)}`))}`);
      return row.map(Number);
    },
    scatterOf: (sum, rows, leftSum, rightSum) => sum - (leftSum * rightSum) / rows,
    async tally(keys, filter) {
      const own = (key: string): string => `SELECT (${key}) >> 32 AS bucket, count(*), sum(${key})`;
      const queries = keys.flatMap((key) => parts.map((part) => `${own(key)} ${rowsOf(part, filter)} GROUP BY 1`));
      const rows = await answer(`SELECT bucket, sum(count), sum(sum) % ${WORD} ${union(queries)} GROUP BY 1`);
      return rows.map((row) => row.map(Number));
    },
    async commonest(value, isText, most, filter) {
      const queries = parts.map((part) => `SELECT ${value} AS value, count(*) ${rowsOf(part, filter)} GROUP BY 1`);
      const rows = await answer(`SELECT value, sum(count) ${union(queries)} GROUP BY 1 ORDER BY 2 DESC LIMIT ${most}`);
      return rows.map(([found, count]) => [isText ? String(found) : Number(found), Number(count)]);
    },
    async *rows(numbers, texts, order) {
      const query = `SELECT ${[...numbers, ...texts].join(", ")} ${rowsOf(whole)} ORDER BY ${order}`;
      for await (const { rows } of fetched(url, query, batchRowsFor(numbers.length + texts.length), CHECK_THE_TABLE))
        yield rows;
    },
  };
}
