import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { pipeline } from "node:stream";
import { range, sum } from "@fedspca/numerics";
import type { Model } from "fedspca";
import { issue, newAuthority } from "./certificates.ts";
import { clickhouseCluster } from "./clickhouse.ts";
import { postgresCluster } from "./postgres.ts";

export type Cells = Record<string, number | string | null>;

/** Three shards of either engine, behind the server that takes the queries. */
export interface Shards {
  readonly port: number;
  readonly env: Record<string, string>;
  url(port?: number): string;
  /** Makes the table anew. `rowsOf` gives what follows INSERT INTO on each shard. */
  create(name: string, columns: string, rowsOf: (shard: number) => string): Promise<void>;
  /** The same from rows, which are dealt in turn. The column `id` holds whole numbers. */
  write(name: string, rows: Cells[]): Promise<void>;
  ask(statement: string): Promise<unknown>;
  processIds(): (number | undefined)[];
  stopLast(): Promise<unknown>;
  startLast(): Promise<unknown>;
  remove(): Promise<unknown>;
}

interface Spelling {
  types: Record<"whole" | "number" | "text", string>;
  name(name: string): string;
  cell(cell: number | string): string;
}

const writer =
  (create: Shards["create"], { types, name, cell }: Spelling): Shards["write"] =>
  (table, rows) => {
    const typeOf = (key: string) =>
      key === "id" ? types.whole : rows.some((row) => typeof row[key] === "string") ? types.text : types.number;
    const columns = Object.keys(rows[0]).map((key) => `${name(key)} ${typeOf(key)}`);
    const tuples = rows.map((row) => `(${Object.values(row).map((value) => (value === null ? "NULL" : cell(value)))})`);
    return create(table, `${columns}`, (shard) => `VALUES ${tuples.filter((_, at) => at % 3 === shard)}`);
  };

export async function clickhouseShards() {
  const cluster = await clickhouseCluster();
  const escaped = (text: string) => text.replace(/[\\'`]/g, "\\$&");
  const write = writer(cluster.create, {
    types: { whole: "UInt32", number: "Nullable(Float64)", text: "Nullable(String)" },
    name: (name) => `\`${escaped(name)}\``,
    // Its quick reader of numbers is not exact, and an expression takes the exact one.
    cell: (cell) => (typeof cell === "string" ? `'${escaped(cell)}'` : `(${`${cell}`.replace("Infinity", "inf")})`),
  });
  const shards: Shards = {
    ...cluster,
    env: { CLICKHOUSE_PASSWORD: cluster.password },
    url: (port) => cluster.url("reader", port),
    write,
    stopLast: () => cluster.stop(2),
    startLast: () => cluster.start(2),
  };
  return { ...shards, cluster };
}

/** A partitioned table whose partitions are `postgres_fdw` tables. */
export async function postgresShards(): Promise<Shards> {
  const by = await newAuthority();
  const certificate = await issue("127.0.0.1", { by });
  const [head, ...servers] = await Promise.all(range(4).map(() => postgresCluster(certificate, by)));
  await head.ask("CREATE EXTENSION postgres_fdw");
  for (const [shard, { port }] of servers.entries()) {
    await head.ask(
      `CREATE SERVER s${shard} FOREIGN DATA WRAPPER postgres_fdw
       OPTIONS (host '127.0.0.1', port '${port}', dbname 'postgres', sslmode 'disable');
       CREATE USER MAPPING FOR PUBLIC SERVER s${shard} OPTIONS (user 'either', password_required 'false')`,
    );
  }
  const pidFiles = await Promise.all(
    [head, ...servers].map(({ ask }) => ask("SELECT pg_read_file('postmaster.pid') AS text")),
  );
  const create: Shards["create"] = async (name, columns, rowsOf) => {
    const anew = `DROP TABLE IF EXISTS ${name}; CREATE TABLE ${name} (${columns})`;
    await Promise.all(servers.map(({ ask }, shard) => ask(`${anew}; INSERT INTO ${name} ${rowsOf(shard)}`)));
    // Nothing checks a foreign partition's bounds, and no test asks for them.
    const parts = range(3).map(
      (shard) =>
        `CREATE FOREIGN TABLE ${name}_${shard} PARTITION OF ${name} FOR VALUES WITH (MODULUS 3, REMAINDER ${shard})
         SERVER s${shard} OPTIONS (table_name '${name}')`,
    );
    await head.ask([`${anew} PARTITION BY HASH (id)`, ...parts].join(";"));
  };
  return {
    port: head.port,
    env: {},
    url: (port = head.port) => `postgres://either@127.0.0.1:${port}/postgres?sslmode=disable`,
    create,
    write: writer(create, {
      types: { whole: "int", number: "float8", text: "text" },
      name: (name) => `"${name.replaceAll('"', '""')}"`,
      cell: (cell) => `'${`${cell}`.replaceAll("'", "''")}'`,
    }),
    ask: head.ask,
    processIds: () => pidFiles.map(([{ text }]) => Number.parseInt(text, 10)),
    stopLast: servers[2].stop,
    startLast: servers[2].start,
    remove: () => Promise.all([head, ...servers].map(({ remove }) => remove())),
  };
}

/** The largest difference between two models, relative to the size of what differs. */
export function modelGap(own: Model, other: Model): number {
  const figures = ({ center, scale, components }: Model) => [
    ...center,
    ...scale,
    ...components.flatMap(({ loadings = [], figures }) => [...loadings, ...Object.values(figures).map(Number)]),
  ];
  const [left, right] = [figures(own), figures(other)];
  if (left.length !== right.length) return Number.POSITIVE_INFINITY;
  return Math.max(...left.map((value, at) => Math.abs(value - right[at]) / Math.max(Math.abs(value), 1)));
}

/** A way to the server on this port that counts what the server sends. */
export async function countingLine(target: number) {
  const upstreams: Socket[] = [];
  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ port: target, host: "127.0.0.1", noDelay: true });
    upstreams.push(upstream);
    pipeline(client, upstream, () => {});
    pipeline(upstream, client, () => {});
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    port: (server.address() as AddressInfo).port,
    bytes: () => sum(upstreams.map(({ bytesRead }) => bytesRead)),
    close: () => server.close(),
  };
}
