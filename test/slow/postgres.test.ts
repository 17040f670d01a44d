import { mkdirSync, readFileSync } from "node:fs";
import { describeData, inspect, openTable } from "@fedspca/tables";
import { afterAll, afterEach, beforeAll, describe, expect, test, vi } from "vitest";
import { issue, newAuthority } from "../support/certificates.ts";
import { command, until } from "../support/command.ts";
import { Deployment } from "../support/deployment.ts";
import { resolvingFarHost, slowToAccept } from "../support/far-host.ts";
import { postgresCluster, postgresVersion } from "../support/postgres.ts";
import { freePort } from "../support/relay.ts";

/** 1 if the server says that this very connection has TLS. */
const IS_SECURE = "SELECT ssl::int AS secure FROM pg_stat_ssl WHERE pid = pg_backend_pid()";
const ROWS =
  "SELECT sin(i) x, cos(3 * i) y, sin(7 * i) z FROM generate_series(1, 200) i, pg_sleep((SELECT seconds FROM delay))";

describe.skipIf(!postgresVersion)("PostgreSQL (needs Debian's server)", () => {
  let cluster: Awaited<ReturnType<typeof postgresCluster>>;
  let deployment: Deployment;
  const withFiles = (text: string) => text.replace(/\w+\.pem|HOME/g, (name) => deployment.files.path(name));

  beforeAll(async () => {
    const by = await newAuthority();
    [cluster, deployment] = await Promise.all([
      postgresCluster(await issue("127.0.0.1", { by }), by),
      Deployment.create(),
    ]);
    const holder = await issue("holder", { by });
    mkdirSync(deployment.files.path("HOME", ".postgresql"), { recursive: true });
    const files = {
      "ca.pem": by.cert,
      "HOME/.postgresql/root.crt": by.cert,
      "cert.pem": holder.cert,
      "key.pem": holder.key,
    };
    for (const [name, pem] of Object.entries(files)) deployment.files.write(name, pem);
    deployment.files.write("other.pem", (await newAuthority()).cert);
    await cluster.ask("CREATE TABLE delay AS SELECT 0 AS seconds");
  });
  afterAll(() => Promise.all([cluster?.remove(), deployment?.close()]));
  afterEach(() => vi.unstubAllEnvs());

  const VERIFIED = "on, issuer and name verified";
  test.each<[string, string, string, string | RegExp]>([
    ["either", "", "", "on, server not verified"],
    ["plain", "", "", "off"],
    ["either", "", "PGSSLMODE=disable", "off"],
    ["either", "", "PGSSLMODE=allow", "off"],
    ["secure", "", "PGSSLMODE=allow", "on, server not verified"],
    ["either", "", "PGREQUIRESSL=1", "on, server not verified"],
    ["plain", "", "PGREQUIRESSL=1", /pg_hba.conf/],
    ["either", "", "PGSSLROOTCERT=ca.pem", "on, issuer verified, but not the name"],
    ["either", "", "HOME=HOME", "on, issuer verified, but not the name"],
    ["either", "", "PGSSLROOTCERT=other.pem", /PGSSLROOTCERT/],
    ["either", "", "PGSSLROOTCERT=none.pem", /file of sslrootcert cannot be read/],
    ["either", "", "PGSSLMODE=verify-full PGSSLROOTCERT=ca.pem", VERIFIED],
    ["either", "sslmode=verify-full&application_name=x", "PGSSLMODE=disable PGSSLROOTCERT=ca.pem", VERIFIED],
    ["either", "sslmode=verify-full&host=localhost", "PGSSLROOTCERT=ca.pem", /does not match/],
    ["holder", "", "PGSSLCERT=cert.pem PGSSLKEY=key.pem", "on, server not verified"],
    ["holder", "sslcert=cert.pem&sslkey=key.pem&sslrootcert=ca.pem", "", VERIFIED],
    // Release 0.1.0 verified in all of these.
    ["either", "", "PGSSLMODE=require", /PGSSLROOTCERT.*no-verify/],
    ["either", "", "PGSSLMODE=prefer", /PGSSLROOTCERT/],
    ["either", "sslmode=allow", "", /PGSSLROOTCERT/],
    ["either", "ssl=true", "", /PGSSLROOTCERT/],
    ["either", "sslmode=verify-ca&sslrootcert=ca.pem&host=localhost", "", /does not match/],
    ["either", "sslmode=no-verify", "", "on, server not verified"],
    ["either", "sslmode=require&uselibpqcompat=true", "", "on, server not verified"],
    ["either", "", "PGSSLMODE=requre", /sslmode "requre" is unknown/],
    ["either", "", "PGSERVICE=labs", /PGSERVICE is not supported/],
    ["either", "channel_binding=require", "", /channel_binding is not supported/],
  ])("user %s with ?%s and %s: %s", async (user, parameters, variables, wanted) => {
    for (const pair of variables.split(" ").filter(Boolean))
      vi.stubEnv(pair.split("=")[0], withFiles(pair.split("=")[1]));
    const spec = describeData(`${cluster.url(user)}?${withFiles(parameters)}`, { query: IS_SECURE });
    const reading = openTable(spec).then(inspect);
    if (wanted instanceof RegExp) return expect(reading).rejects.toThrow(wanted);
    const { facts, columns } = await reading;
    expect([new Map(facts).get("TLS"), columns[0].range?.[0]]).toEqual([wanted, Number(wanted !== "off")]);
  });

  test("a name with two addresses connects though the good one is slow, and check shows the TLS", async () => {
    const [port, env] = [await freePort(), resolvingFarHost(deployment)];
    const words = ["check", `postgres://either@far.test:${port}/postgres`, "--query", IS_SECURE];
    expect((await command(words, { env })).stderr).toMatch(/ECONNREFUSED 127.0.0.1:\d+; connect \w+ ::1/);
    const thawFor = await slowToAccept(deployment, port, cluster.port);
    const check = deployment.spawn(words, env);
    await thawFor(check);
    expect(await check.exited, check.stderr).toBe(0);
    expect(check.stdout).toMatch(/TLS +on, server not verified/);
  });

  test("a worker waits for a server that is down, and cancels the queries of ended jobs and at SIGTERM", async () => {
    deployment.writePolicy("a", { minSites: 1 });
    const wordsFor = (user: string) => [...deployment.workerWords("a").with(4, cluster.url(user)), "--query", ROWS];
    expect((await command(wordsFor("nobody"))).code).toBe(2);
    await Promise.all([cluster.stop(), deployment.startCoordinator()]);
    const worker = await deployment
      .spawn(wordsFor("either"))
      .says(/no connection could be made.*ECONNREFUSED.*trying again/);
    await cluster.start();
    await worker.says(/"connected to/);

    const analyst = await deployment.analyst();
    const sleeping = (count: number) =>
      until(
        async () => (await cluster.ask("SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'")).length === count,
      );
    await cluster.ask("UPDATE delay SET seconds = 600");
    const [first, second] = [await analyst.submit({ method: "pca" }), await analyst.submit({ method: "pca" })];
    await sleeping(2);
    // In the kernel's table of connections, timer 02 is the keep-alive.
    const peer = `0100007F:${cluster.port.toString(16).toUpperCase().padStart(4, "0")}`;
    await until(() => new RegExp(`${peer} 01 \\S+ 02:`).test(readFileSync("/proc/net/tcp", "utf8")));
    await analyst.cancel(first);
    await sleeping(1);
    await expect(analyst.run({ method: "pca", stepTimeout: 2 })).rejects.toThrow(/did not answer/);
    await sleeping(1);
    expect(await worker.stop("SIGTERM")).toBe(0);
    await sleeping(0);

    const starting = deployment.spawn(wordsFor("either"));
    await sleeping(1);
    expect(await starting.stop("SIGTERM")).toBe(0);
    await sleeping(0);
    await cluster.ask("UPDATE delay SET seconds = 0");
    deployment.spawn(wordsFor("either"));
    expect((await analyst.result(second)).run.rows).toBe(200);
    expect(deployment.audit("a").filter(({ job }) => job === first)).toMatchObject([
      { event: "offered" },
      { event: "closed" },
    ]);
  });
});
