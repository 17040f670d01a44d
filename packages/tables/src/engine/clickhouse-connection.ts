import { randomUUID } from "node:crypto";
import http from "node:http";
import https from "node:https";
import { ClickHouseError, ClickHouseLogLevel, createClient } from "@clickhouse/client";
import { messageOf, type SiteError } from "@fedspca/core";
import { libraryFault, readFault } from "../faults.ts";
import {
  announceQuery,
  CONNECT_MILLISECONDS,
  causesOf,
  DATABASE,
  KEEP_ALIVE_MILLISECONDS,
} from "../sources/connections.ts";
import { CHECK_THE_TABLE } from "./database.ts";
import { decodedRows, selectList } from "./row-binary.ts";

type Settings = Readonly<Record<string, string>>;

/** With any other value, the server may answer from a part of the rows and say nothing. */
const REQUIRED: Settings = {
  skip_unavailable_shards: "0",
  read_overflow_mode: "throw",
  read_overflow_mode_leaf: "throw",
  group_by_overflow_mode: "throw",
  sort_overflow_mode: "throw",
  result_overflow_mode: "throw",
  timeout_overflow_mode: "throw",
  timeout_overflow_mode_leaf: "throw",
  set_overflow_mode: "throw",
  distributed_group_by_no_merge: "0",
  use_query_cache: "0",
  limit: "0",
  offset: "0",
};
/** Set where the user may. */
const WANTED: Settings = {
  // It rewrites sum(x - c) as sum(x) - c * count(), which would undo a shift.
  optimize_arithmetic_operations_in_aggregate_functions: "0",
  empty_result_for_aggregation_by_empty_set: "0",
  max_query_size: "16000000",
  max_ast_elements: "5000000",
  max_expanded_ast_elements: "500000000",
  max_bytes_before_external_sort: "500000000",
};

/** A summary may take hours, in which the server says nothing. This is the longest that a timer takes. */
const QUERY_MILLISECONDS = 2 ** 31 - 1;
const PASSING = /E(CONN|HOST|NET|AI_|ADDR|TIMEDOUT|NOTFOUND|PIPE)|Timeout|socket hang up/;
const SHARD_AWAY = /All connection tries failed/;

export interface Connection {
  readonly isSecure: boolean;
  /** `rest` is what follows the list of values. Each row has its numbers, as doubles, and then its texts. */
  select(
    numbers: readonly string[],
    texts: readonly string[],
    rest: string,
    start?: string,
  ): AsyncIterable<unknown[][]>;
}

export async function allRows(batches: AsyncIterable<unknown[][]>): Promise<unknown[][]> {
  const rows: unknown[][][] = [];
  for await (const batch of batches) rows.push(batch);
  return rows.flat();
}

function addressOf(given: string): Record<"url" | "username" | "database" | "password", string> {
  try {
    const { hostname, port, username, pathname, search } = new URL(given);
    if (hostname !== "" && ["", "?secure=true", "?secure=false"].includes(search)) {
      const isSecure = search === "?secure=true";
      return {
        url: isSecure ? `https://${hostname}:${port || 8443}` : `http://${hostname}:${port || 8123}`,
        username: decodeURIComponent(username) || "default",
        database: decodeURIComponent(pathname.slice(1)) || "default",
        password: process.env.CLICKHOUSE_PASSWORD ?? "",
      };
    }
  } catch {
    // Told below, without the URL.
  }
  const wayOut = "Write it as clickhouse://USER@HOST:HTTPPORT/DATABASE, with ?secure=true for TLS.";
  throw readFault({ table: DATABASE }, { kind: "the URL cannot be read", wayOut });
}

/** A fault that waiting may mend has `passing` set. */
function faultOf(error: unknown, kind: string, wayOut: string): SiteError {
  const cause = causesOf(error).map(messageOf).join("; ");
  const isAnswer = error instanceof ClickHouseError || cause.includes("DB::");
  // The server repeats the whole query in some of its messages.
  const fault = libraryFault(DATABASE, cause.replace(/\s+/g, " ").trim().slice(0, 400), kind, wayOut);
  return Object.assign(fault, { passing: SHARD_AWAY.test(cause) || (!isAnswer && PASSING.test(cause)) });
}

export async function connectClickHouse(given: string): Promise<Connection> {
  const address = addressOf(given);
  const isSecure = address.url.startsWith("https");
  const clientFor = (request_timeout: number) =>
    createClient({
      ...address,
      request_timeout,
      application: "fedspca",
      // Each query has its own connection, which TCP keep-alives hold open through a firewall.
      keep_alive: { enabled: false },
      http_agent: new (isSecure ? https : http).Agent({ keepAlive: true, keepAliveMsecs: KEEP_ALIVE_MILLISECONDS }),
      log: { level: ClickHouseLogLevel.OFF },
    });
  const [quick, patient] = [clientFor(CONNECT_MILLISECONDS), clientFor(QUERY_MILLISECONDS)];
  let settings: Settings | undefined;

  const select: Connection["select"] = async function* (numbers, texts, rest, start = "") {
    const [id, abort] = [randomUUID(), new AbortController()];
    // Closing the connection alone would leave the server at work.
    const cancel = async (): Promise<void> => {
      await quick.command({ query: `KILL QUERY WHERE query_id = '${id}'` }).catch(() => {});
      abort.abort();
    };
    const end = announceQuery(cancel);
    try {
      const { stream } = await (settings ? patient : quick).exec({
        query: `${start}SELECT ${selectList(numbers, texts)} ${rest} FORMAT RowBinary`,
        query_id: id,
        clickhouse_settings: settings,
        abort_signal: abort.signal,
      });
      yield* decodedRows(stream, numbers.length, texts.length);
    } catch (error) {
      if (settings) throw faultOf(error, "the query failed", CHECK_THE_TABLE);
      const wayOut =
        "Check the database's URL and its HTTP port, that the server runs, and the password in the environment variable CLICKHOUSE_PASSWORD.";
      throw faultOf(error, "no connection could be made", wayOut);
    } finally {
      end();
    }
  };

  const names = ["readonly", ...Object.keys({ ...REQUIRED, ...WANTED })].map((name) => `'${name}'`);
  const found = await allRows(select([], ["name", "value"], `FROM system.settings WHERE name IN (${names})`));
  settings = settingsFor(new Map(found.map(([name, value]) => [String(name), String(value)])));
  return { isSecure, select };
}

/** A server refuses a setting that it does not know, and any from a user with `readonly = 1`. */
function settingsFor(current: ReadonlyMap<string, string>): Settings {
  const known = (settings: Settings): [string, string][] =>
    Object.entries(settings).filter(([name]) => current.has(name));
  if (current.get("readonly") !== "1") return Object.fromEntries(known({ ...WANTED, ...REQUIRED }));
  const [name, value] = known(REQUIRED).find(([each, wanted]) => current.get(each) !== wanted) ?? [];
  if (name === undefined) return {};
  const kind = `its setting ${name} could lose rows unnoticed, and the user may not change it`;
  throw readFault(
    { table: DATABASE },
    { kind, wayOut: `In the user's profile, set it to ${value}, or readonly to 2.` },
  );
}
