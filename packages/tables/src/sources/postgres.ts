import pg from "pg";
import { libraryFault, readFault } from "../faults.ts";
import { type Grid, typedRow } from "../grid/grid.ts";
import { announceQuery, DATABASE } from "./connections.ts";
import { cancelQuery, connect } from "./postgres-connection.ts";

const BATCH_CELLS = 100_000;
export const batchRowsFor = (columns: number): number => Math.ceil(BATCH_CELLS / Math.max(columns, 10));

const { INT2, INT4, INT8, FLOAT4, FLOAT8, NUMERIC, INTERVAL } = pg.types.builtins;
export const WHOLE_TYPES = new Set<number>([INT2, INT4, INT8]);
export const NUMBER_TYPES = new Set<number>([...WHOLE_TYPES, FLOAT4, FLOAT8, NUMERIC]);

/** Everything but numbers stays in the server's own text, so no time zone of this machine touches a date. */
const types = {
  getTypeParser: (type: number) => (type === INT8 ? BigInt : NUMBER_TYPES.has(type) ? Number : String),
} as pg.CustomTypesConfig;

/** Doubles are printed in full, and a plain scan always starts at the table's first row. */
const BEGIN =
  "BEGIN READ ONLY; SET LOCAL extra_float_digits = 3; SET LOCAL synchronize_seqscans = off; " +
  "SET LOCAL cursor_tuple_fraction = 1; SET LOCAL DateStyle = ISO";

export async function postgresGrid(url: string, query: string | undefined): Promise<Grid> {
  if (query === undefined) {
    const wayOut = 'Give one with --query "SELECT ... ORDER BY ...", or name a table with --table.';
    throw readFault({ table: DATABASE }, { kind: "there is no query to run", wayOut });
  }
  let [fields, tls]: [Batch["fields"], string] = [[], ""];
  for await (const batch of fetched(url, query, 0)) ({ fields, tls } = batch);
  const names = fields.map(({ name }) => name);
  return {
    name: DATABASE,
    facts: [
      ["format", "PostgreSQL query"],
      ["TLS", tls],
    ],
    names,
    // "3 days" would pass for a number with its unit.
    labels: new Set(fields.flatMap(({ dataTypeID }, position) => (dataTypeID === INTERVAL ? position : []))),
    points: "decimal",
    async *rows() {
      let count = 0;
      for await (const { rows } of fetched(url, query, batchRowsFor(names.length))) {
        yield rows.map((cells) => typedRow(++count, cells));
      }
    },
  };
}

export type Batch = Pick<pg.QueryArrayResult, "fields" | "rows"> & { readonly tls: string };

/** `postgres_fdw` could not connect, which waiting may mend. */
const SHARD_AWAY = "08001";
const CHECK_THE_QUERY = "Check --query: it must be one SELECT that changes nothing.";

interface Session {
  ask(text: string): Promise<Batch>;
  close(): Promise<void>;
}

/** A connection of its own, in a read-only transaction. */
export async function session(url: string, wayOut: string, settings: string = ""): Promise<Session> {
  const { client, tls } = await connect(url);
  const end = announceQuery(() => cancelQuery(client));
  let begun: Promise<unknown> | undefined;
  return {
    async ask(text) {
      try {
        begun ??= client.query(`${BEGIN}; ${settings}`);
        await begun;
        // The extended protocol takes one statement only, so the text cannot end the transaction.
        const query = { text, rowMode: "array", types, queryMode: "extended" } as const;
        const { fields, rows } = await client.query(query);
        return { fields, rows, tls };
      } catch (error) {
        const passing = error instanceof pg.DatabaseError && error.code === SHARD_AWAY;
        throw Object.assign(libraryFault(DATABASE, error, "the query failed", wayOut), { passing });
      }
    },
    close() {
      end();
      return client.end();
    },
  };
}

/** The query's result in batches, through a cursor. A batch size of 0 gives its columns without running it. */
export async function* fetched(
  url: string,
  query: string,
  batchRows: number,
  wayOut: string = CHECK_THE_QUERY,
): AsyncIterable<Batch> {
  const { ask, close } = await session(url, wayOut);
  try {
    await ask(`DECLARE data NO SCROLL CURSOR FOR ${query}`);
    for (;;) {
      const batch = await ask(`FETCH FORWARD ${batchRows} FROM data`);
      yield batch;
      if (batch.rows.length === 0) return;
    }
  } finally {
    await close();
  }
}
