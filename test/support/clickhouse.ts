import { type ChildProcess, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { scratch, until } from "./command.ts";
import { freePort } from "./relay.ts";

export const clickhouseServer = ["/usr/sbin", "/usr/bin"].map((bin) => `${bin}/clickhouse-server`).find(existsSync);

const xml = (content: object): string =>
  Object.entries(content)
    .flatMap(([tag, value]) =>
      [value].flat().map((each) => `<${tag}>${typeof each === "object" ? xml(each) : each}</${tag}>`),
    )
    .join("");

/** The profile of each user who has the password. */
const PROFILES = {
  reader: { readonly: 2 },
  strict: { readonly: 1 },
  careless: { skip_unavailable_shards: 1 },
  stubborn: { skip_unavailable_shards: 1, readonly: 1 },
};

/** Three throw-away shards on loopback, which a test may stop. The first takes the queries. */
export async function clickhouseCluster() {
  const [files, password, host] = [scratch(), randomUUID(), "127.0.0.1"];
  const ports: { http_port: number; tcp_port: number }[] = [];
  while (ports.length < 3) ports.push({ http_port: await freePort(), tcp_port: await freePort() });
  const user = (profile: string, secret: string) => ({
    password: secret,
    profile,
    quota: "default",
    networks: { ip: host },
  });
  const users = {
    profiles: { default: { allow_experimental_low_cardinality_type: 1 }, ...PROFILES },
    quotas: { default: {} },
    users: {
      default: user("default", ""),
      ...Object.fromEntries(Object.keys(PROFILES).map((name) => [name, user(name, password)])),
    },
  };
  files.write("users.xml", xml({ yandex: users }));

  async function ask(statement: string, shard = 0) {
    const response = await fetch(`http://${host}:${ports[shard].http_port}/`, { method: "POST", body: statement });
    if (!response.ok) throw new Error(await response.text());
    return response.text();
  }
  const servers: ChildProcess[] = [];
  async function start(shard: number) {
    const settings = {
      ...ports[shard],
      listen_host: host,
      path: `${files.path(`shard${shard}`)}/`,
      users_config: files.path("users.xml"),
      mark_cache_size: 1 << 28,
      logger: { level: "error", console: 1 },
      remote_servers: { three: { shard: ports.map(({ tcp_port: port }) => ({ replica: { host, port } })) } },
    };
    const config = files.write(`shard${shard}.xml`, xml({ yandex: settings }));
    servers[shard] = spawn(clickhouseServer ?? "", [`--config-file=${config}`], { cwd: files.root, stdio: "ignore" });
    await until(() => ask("SELECT 1", shard).then(Boolean, () => false));
  }
  async function stop(shard: number) {
    if (servers[shard].kill("SIGKILL")) await once(servers[shard], "exit");
  }
  const onAll = <Result>(work: (shard: number) => Promise<Result>) => Promise.all(ports.map((_, shard) => work(shard)));
  await onAll(start);

  return {
    port: ports[0].http_port,
    password,
    url: (name = "reader", port = ports[0].http_port) => `clickhouse://${name}@${host}:${port}/default`,
    processIds: () => servers.map(({ pid }) => pid),
    ask,
    start,
    stop,
    /** Makes a table over all shards anew. `rowsOf` gives what follows INSERT INTO on each. */
    async create(name: string, columns: string, rowsOf: (shard: number) => string) {
      await onAll(async (shard) => {
        for (const table of [name, `${name}_part`]) await ask(`DROP TABLE IF EXISTS ${table}`, shard);
        await ask(`CREATE TABLE ${name}_part (${columns}) ENGINE = MergeTree ORDER BY tuple()`, shard);
        await ask(`INSERT INTO ${name}_part ${rowsOf(shard)}`, shard);
      });
      await ask(`CREATE TABLE ${name} AS ${name}_part ENGINE = Distributed(three, default, ${name}_part)`);
    },
    remove: () => onAll(stop).finally(files.remove),
  };
}
