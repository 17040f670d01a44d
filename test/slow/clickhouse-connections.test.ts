import { once } from "node:events";
import { type AddressInfo, connect } from "node:net";
import { pipeline } from "node:stream";
import { createServer } from "node:tls";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { issue, newAuthority } from "../support/certificates.ts";
import { clickhouseServer } from "../support/clickhouse.ts";
import { command, scratch, until } from "../support/command.ts";
import { Deployment } from "../support/deployment.ts";
import { clickhouseShards } from "../support/shards.ts";
import { onShards, own } from "./cluster-tables/cluster.ts";

describe.skipIf(!clickhouseServer)("ClickHouse's connections (needs Debian's server)", () => {
  let shards: Awaited<ReturnType<typeof clickhouseShards>>;
  const files = scratch();
  beforeAll(async () => {
    shards = await clickhouseShards();
    await shards.write("labs", own);
  });
  afterAll(() => Promise.all([shards?.remove(), files.remove()]));
  const check = (url: string, env = {}) =>
    command(["check", url, "--table", "labs"], { env: { ...shards.env, ...env } });

  test("the password comes from the environment", async () => {
    expect(await check(shards.url(), { CLICKHOUSE_PASSWORD: "wrong" })).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/no connection could be made.*CLICKHOUSE_PASSWORD/s),
    });
  });

  test("with secure=true, the server is verified", async () => {
    const by = await newAuthority();
    const front = createServer(await issue("127.0.0.1", { by }), (client) =>
      pipeline(client, connect(shards.port, "127.0.0.1"), client, () => {}),
    );
    await once(front.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void front.close());
    const url = `${shards.url((front.address() as AddressInfo).port)}?secure=true`;
    expect((await check(url)).stderr).toMatch(/no connection could be made.*certificate/);
    expect((await check(url, { NODE_EXTRA_CA_CERTS: files.write("ca.pem", by.cert) })).stdout).toMatch(/TLS +on/);
  });

  test("a worker that is stopped ends its query", async () => {
    const deployment = await Deployment.create();
    onTestFinished(() => deployment.close());
    const endless = "id IN (SELECT number FROM system.numbers WHERE sleep(0.1))";
    const worker = deployment.spawn(
      [...onShards(deployment, shards.url()), "labs_part", "--where", endless],
      shards.env,
    );
    const isAtWork = async () => (await shards.cluster.ask("SELECT query FROM system.processes")).includes("sleep");
    await until(isAtWork);
    await worker.stop("SIGTERM");
    await until(async () => !(await isAtWork()));
    expect(worker.stderr).not.toMatch(/connected to/);
  });

  test("no user's profile lets a lost shard pass", async () => {
    const { url, stop } = shards.cluster;
    expect((await check(url("strict"))).stdout).toMatch(/rows +240/);
    expect((await check(url("stubborn"))).stderr).toMatch(/skip_unavailable_shards could lose rows/);
    await stop(1);
    expect((await check(url("careless"))).stderr).toMatch(/the query failed.*every shard is running/s);
  });
});
