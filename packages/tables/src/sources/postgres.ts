import pg from "pg";
import { libraryFault, readFault } from "../faults.ts";
import { type Grid, typedRow } from "../grid/grid.ts";

const TABLE = "the database";
const BATCH_CELLS = 100_000;
const CONNECT_MILLISECONDS = 15_000;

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
  let names: string[] = [];
  for await (const { fields } of fetched(url, query, 0)) names = fields.map(({ name }) => name);
  return {
    name: TABLE,
    facts: [["format", "PostgreSQL query"]],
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

/** The query's result in batches, through a cursor. A batch size of 0 gives its columns without running it. */
async function* fetched(url: string, query: string, batchRows: number): AsyncIterable<pg.QueryArrayResult> {
  const client = await connect(url);
  try {
    await client.query(BEGIN);
    // The extended protocol takes one statement only, so the text cannot end the read-only transaction.
    const declare = { text: `DECLARE data NO SCROLL CURSOR FOR ${query}`, queryMode: "extended" };
    await client.query(declare);
    for (;;) {
      const batch = await client.query({ text: `FETCH FORWARD ${batchRows} FROM data`, rowMode: "array", types });
      yield batch;
      if (batch.rows.length === 0) return;
    }
  } catch (error) {
    throw libraryFault(TABLE, error, "the query failed", "Check --query: it must be one SELECT that changes nothing.");
  } finally {
    await client.end();
  }
}

async function connect(url: string): Promise<pg.Client> {
  let client: pg.Client | undefined;
  try {
    client = new pg.Client({
      connectionString: url,
      connectionTimeoutMillis: CONNECT_MILLISECONDS,
      fallback_application_name: "fedspca",
    });
    // A broken connection also fails the next query, which reports it.
    client.on("error", () => {});
    await client.connect();
    return client;
  } catch (error) {
    await client?.end();
    const wayOut = "Check the URL, that the server runs, and the password in the environment variable PGPASSWORD.";
    throw libraryFault(TABLE, error, "no connection could be made", wayOut);
  }
}
