import { execFile } from "node:child_process";
import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { promisify } from "node:util";
import pg from "pg";
import { type Issued, install } from "./certificates.ts";
import { scratch } from "./command.ts";
import { freePort } from "./relay.ts";

const DEBIAN = "/usr/lib/postgresql";
export const postgresVersion = existsSync(DEBIAN) ? readdirSync(DEBIAN).at(-1) : undefined;

/**
 * A throw-away cluster on loopback, with TLS, that a test may stop. It trusts the user `either` on any line, `plain`
 * and `secure` only on such a line, and `holder` by a client certificate.
 */
export async function postgresCluster(own: Issued, authority: Issued) {
  const [files, port] = [scratch(), await freePort()];
  const isRoot = process.getuid?.() === 0;
  // The server refuses to run as root.
  const run = async (tool: string, ...words: string[]) => {
    const line = [...(isRoot ? ["runuser", "-u", "postgres", "--"] : []), `${DEBIAN}/${postgresVersion}/bin/${tool}`];
    await promisify(execFile)(line[0], [...line.slice(1), "-D", "data", ...words], { cwd: files.root });
  };
  install(files.root, own);
  files.write("authority.pem", authority.cert);
  const rules = ["host all either", "hostnossl all plain", "hostssl all secure"].map(
    (rule) => `${rule} 127.0.0.1/32 trust`,
  );
  files.write("hba.conf", [...rules, "hostssl all holder 127.0.0.1/32 cert"].join("\n"));
  if (isRoot) await promisify(execFile)("chown", ["-R", "postgres", files.root]);
  await run("initdb", "--username", "either", "--no-locale", "--no-sync");
  const settings = {
    ...{
      listen_addresses: "127.0.0.1",
      port,
      unix_socket_directories: "",
      fsync: "off",
      hba_file: files.path("hba.conf"),
    },
    ...{ ssl: "on", ssl_cert_file: "../certificate.pem", ssl_key_file: "../key.pem", ssl_ca_file: "../authority.pem" },
  };
  const lines = Object.entries(settings).map(([key, value]) => `${key} = '${value}'\n`);
  writeFileSync(files.path("data", "postgresql.conf"), lines.join(""), { flag: "a" });

  async function ask(statement: string) {
    const client = new pg.Client({ host: "127.0.0.1", port, user: "either", database: "postgres", ssl: false });
    await client.connect();
    return (await client.query(statement).finally(() => client.end())).rows;
  }
  const [start, stop] = [
    () => run("pg_ctl", "--wait", "--log", "log", "start"),
    () => run("pg_ctl", "-m", "fast", "stop"),
  ];
  await start();
  await ask(["plain", "secure", "holder"].map((user) => `CREATE ROLE ${user} LOGIN;`).join(""));
  const url = (user = "either", host = "127.0.0.1") => `postgres://${user}@${host}:${port}/postgres`;
  return { port, url, ask, start, stop, remove: () => stop().finally(files.remove) };
}
