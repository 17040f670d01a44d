import { readingsOf } from "./address.ts";
import { allRows, type Connection, connectClickHouse } from "./clickhouse-connection.ts";
import { type Database, noSuchTable, SHARED, type Sql, type StoredColumn, WORD, whereClause } from "./database.ts";

const enclosed = (text: string, quote: string): string =>
  quote + text.replace(/[\\'`]/g, (sign) => (sign === "\\" || sign === quote ? `\\${sign}` : sign)) + quote;
const named = (name: string): string => enclosed(name, "`");

const sql: Sql = {
  number: (value) => `(${value.toExponential().replace("Infinity", "inf").replace("NaN", "nan")})`,
  text: (value) => enclosed(value, "'"),
  when: (condition, then, otherwise) => `if(${condition}, ${then}, ${otherwise})`,
  isNumber: (value) => `NOT isNaN(${value})`,
  // Servers that are built with the FastOps library only approximate log().
  log: (value) => `(log2(${value}) * ${Math.LN2})`,
  hash: (values, bits) => `bitAnd(cityHash64(${values.join(", ")}), ${2 ** bits - 1})`,
};

function storedColumn(name: string, given: string): StoredColumn {
  const type = given.replace(/^(LowCardinality\()?(Nullable\()?/, "");
  const text = `ifNull(toString(${named(name)}), '')`;
  if (!/^(U?Int\d|B?Float\d|Decimal)/.test(type)) return { name, type: "other", value: text, text };
  const double = `toFloat64(${named(name)})`;
  const value = given.includes("Nullable") ? `ifNull(${double}, nan)` : double;
  const kind = type.includes("Int") ? "whole" : type.startsWith("Float32") ? "single" : "number";
  return { name, type: kind, value, text };
}

async function findTable({ select }: Connection, table: string): Promise<{ from: string; columns: StoredColumn[] }> {
  for (const [within, name] of readingsOf(table)) {
    const database = within === undefined ? "currentDatabase()" : sql.text(within);
    const which = `database = ${database} AND table = ${sql.text(name)} AND default_kind != 'EPHEMERAL'`;
    const found = await allRows(select([], ["name", "type"], `FROM system.columns WHERE ${which}`));
    if (found.length === 0) continue;
    return {
      from: `FROM ${within === undefined ? "" : `${named(within)}.`}${named(name)}`,
      columns: found.map(([column, type]) => storedColumn(String(column), String(type))),
    };
  }
  throw noSuchTable(table);
}

/** Every query aggregates over the table itself. Over a subquery, the shards would send their rows to one of them. */
export async function openClickHouse(url: string, table: string, where?: string): Promise<Database> {
  const connection = await connectClickHouse(url);
  const { select } = connection;
  const { from, columns } = await findTable(connection, table);
  const rowsOf = (filter?: string): string => from + whereClause(where, filter);
  const numbersOf = async (batches: AsyncIterable<unknown[][]>): Promise<number[][]> =>
    (await allRows(batches)).map((row) => row.map(Number));
  return {
    facts: [
      ["format", "ClickHouse table"],
      ["TLS", connection.isSecure ? "on, issuer and name verified" : "off"],
    ],
    columns,
    sql,
    notices: () => [],
    together: (work) => work(),
    async totals(totals, { filter, shared }) {
      const values = totals.map(([kind, ...terms]) => `${kind === "product" ? "covarPop" : kind}(${terms.join(", ")})`);
      const [row] = await numbersOf(select(values, [], rowsOf(filter), shared && `WITH ${shared} AS ${SHARED} `));
      return row ?? totals.map(() => 0);
    },
    scatterOf: (covariance, rows) => covariance * rows,
    tally(keys, filter) {
      const bucket = `bitShiftRight(${SHARED}, 32)`;
      const values = [bucket, "count()", `bitAnd(sum(${SHARED}), ${WORD - 1})`];
      const start = `WITH arrayJoin([${keys.join(", ")}]) AS ${SHARED} `;
      return numbersOf(select(values, [], `${rowsOf(filter)} GROUP BY ${bucket}`, start));
    },
    async commonest(value, isText, most, filter) {
      const rest = `${rowsOf(filter)} GROUP BY ${value} ORDER BY count() DESC LIMIT ${most}`;
      const rows = await allRows(isText ? select(["count()"], [value], rest) : select(["count()", value], [], rest));
      return rows.map(([count, found]) => [isText ? String(found) : Number(found), Number(count)]);
    },
    rows: (numbers, texts, order) => select(numbers, texts, `${rowsOf()} ORDER BY ${order}`),
  };
}
