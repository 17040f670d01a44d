import { channel } from "node:diagnostics_channel";
import pg from "pg";
import { libraryFault, readFault } from "../faults.ts";
import { type Grid, typedRow } from "../grid/grid.ts";
import { cancelQuery, connect } from "./postgres-connection.ts";
import { TABLE } from "./postgres-tls.ts";

const BATCH_CELLS = 100_000;
/** Each query is announced here, so that a worker can cancel those of a job that has ended. */
const queries = channel("fedspca:query");

const { INT2, INT4, INT8, FLOAT4, FLOAT8, NUMERIC } = pg.types.builtins;
const NUMBER_TYPES = new Set<number>([INT2, INT4, FLOAT4, FLOAT8, NUMERIC]);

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
    const wayOut = 'Give one with --query "SELECT ... ORDER BY ...".';
    throw readFault({ table: TABLE }, { kind: "there is no query to run", wayOut });
  }
  let [names, tls]: [string[], string] = [[], ""];
  for await (const batch of fetched(url, query, 0)) [names, tls] = [batch.fields.map(({ name }) => name), batch.tls];
  return {
    name: TABLE,
    facts: [
      ["format", "PostgreSQL query"],
      ["TLS", tls],
    ],
    names,
    points: "decimal",
    async *rows() {
      let count = 0;
      for await (const { rows } of fetched(url, query, Math.ceil(BATCH_CELLS / Math.max(names.length, 10)))) {
        yield rows.map((cells) => typedRow(++count, cells));
      }
    },
  };
}

type Batch = Pick<pg.QueryArrayResult, "fields" | "rows"> & { readonly tls: string };

/** The query's result in batches, through a cursor. A batch size of 0 gives its columns without running it. */
async function* fetched(url: string, query: string, batchRows: number): AsyncIterable<Batch> {
  const { client, tls } = await connect(url);
  const ended = new AbortController();
  queries.publish({ ended: ended.signal, cancel: () => cancelQuery(client) });
  try {
    await client.query(BEGIN);
    // The extended protocol takes one statement only, so the text cannot end the read-only transaction.
    const declare = { text: `DECLARE data NO SCROLL CURSOR FOR ${query}`, queryMode: "extended" };
    await client.query(declare);
    for (;;) {
      const batch = await client.query({ text: `FETCH FORWARD ${batchRows} FROM data`, rowMode: "array", types });
      yield { fields: batch.fields, rows: batch.rows, tls };
      if (batch.rows.length === 0) return;
    }
  } catch (error) {
    throw libraryFault(TABLE, error, "the query failed", "Check --query: it must be one SELECT that changes nothing.");
  } finally {
    ended.abort();
    await client.end();
  }
}
