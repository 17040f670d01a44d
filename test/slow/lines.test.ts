import { once } from "node:events";
import { createServer, type Server } from "node:http";
import { createServer as createSecureServer } from "node:https";
import { type AddressInfo, connect, type Socket } from "node:net";
import { seededRandom } from "@fedspca/numerics";
import { describe, expect, type TestContext, test } from "vitest";
import { issue, newAuthority } from "../support/certificates.ts";
import { command, until } from "../support/command.ts";
import { Deployment } from "../support/deployment.ts";
import { resolvingFarHost, slowToAccept } from "../support/far-host.ts";
import { freePort } from "../support/relay.ts";
import { a } from "../support/small-study.ts";

async function created({ onTestFinished }: TestContext, ...terms: Parameters<typeof Deployment.create>) {
  const deployment = await Deployment.create(...terms);
  onTestFinished(() => deployment.close());
  deployment.writeData("a", a);
  const sitesWith = (env) => command(["sites", "--invite", deployment.invite("ann", "analyst")], { env });
  return { deployment, sitesWith };
}

/** A proxy that tunnels to the deployment's coordinator alone. */
async function proxy(deployment: Deployment, { server = createServer() as Server, login = "", isSilent = false } = {}) {
  const [tunnels, open] = [[] as unknown[], new Set<Socket>()];
  server.on("connect", (request, client: Socket) => {
    tunnels.push(request.url);
    open.add(client.on("error", () => {}).on("end", () => open.delete(client) && client.destroy()));
    if (isSilent) return void client.resume();
    if (login && request.headers["proxy-authorization"] !== `Basic ${btoa(login)}`)
      return void client.end("HTTP/1.1 407 Proxy Authentication Required\r\n\r\n");
    const upstream = connect(deployment.port, "127.0.0.1", () => client.write("HTTP/1.1 200 OK\r\n\r\n"));
    client.pipe(upstream.on("error", () => client.end("HTTP/1.1 502 Bad Gateway\r\n\r\n"))).pipe(client);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  deployment.onClose(() => server.close());
  return { address: `127.0.0.1:${(server.address() as AddressInfo).port}`, tunnels, open };
}

describe.concurrent("the line to the coordinator", { timeout: 120_000 }, () => {
  test("a worker waits for a late one through HTTPS_PROXY=host:port, unless NO_PROXY has its range", async (context) => {
    const by = await newAuthority();
    const own = await issue("coordinator", { by });
    const { deployment, sitesWith } = await created(context, { cert: own.cert + by.cert, key: own.key });
    const { address, tunnels } = await proxy(deployment);
    const worker = deployment.spawn(deployment.workerWords("a"), { HTTPS_PROXY: address });
    await worker.says(/not connected to .*status 502, through the proxy 127.0.0.1:\d+ in HTTPS_PROXY; trying again/);
    await deployment.startCoordinator();
    await worker.says(/"connected to/);
    expect(new Set(tunnels.splice(0))).toEqual(new Set([`127.0.0.1:${deployment.port}`]));
    expect((await sitesWith({ HTTPS_PROXY: address, NO_PROXY: "127.0.0.0/8" })).code).toBe(0);
    expect(tunnels).toEqual([]);
  });

  test("a proxy's password may hold % and #, and a wrong one is named but not shown", async (context) => {
    const { deployment, sitesWith } = await created(context);
    await deployment.startCoordinator();
    const { address } = await proxy(deployment, { login: "ann:50%#off" });
    expect((await sitesWith({ HTTPS_PROXY: `http://ann:50%#off@${address}` })).code).toBe(0);
    const { stderr } = await sitesWith({ HTTPS_PROXY: `http://ann:mistaken@${address}` });
    expect(stderr).toMatch(/another user and password, through the proxy 127/);
    expect(stderr).not.toContain("mistaken");
  });

  test("a silent proxy is named, the command ends, and no socket is left", async (context) => {
    const { deployment, sitesWith } = await created(context);
    const { address, tunnels, open } = await proxy(deployment, { isSilent: true });
    const worker = deployment.spawn(deployment.workerWords("a"), { HTTPS_PROXY: address });
    const { code, stderr } = await sitesWith({ HTTPS_PROXY: address });
    expect([code, stderr]).toEqual([1, expect.stringContaining(`no answer, through the proxy ${address}`)]);
    await worker.says(/no answer within 15 s, through the proxy/);
    await until(() => tunnels.length >= 3 && open.size === 1);
  });

  test("a proxy's own certificate is blamed on the proxy, and can be trusted", async (context) => {
    const { deployment, sitesWith } = await created(context);
    await deployment.startCoordinator();
    const by = await newAuthority();
    const { address } = await proxy(deployment, { server: createSecureServer(await issue("127.0.0.1", { by })) });
    const env = { HTTPS_PROXY: `https://${address}` };
    const worker = await deployment
      .spawn(deployment.workerWords("a"), env)
      .says(/the proxy's own certificate is not trusted/);
    expect(worker.stderr).not.toMatch(/invite/);
    expect((await sitesWith({ ...env, NODE_EXTRA_CA_CERTS: deployment.files.write("ca.pem", by.cert) })).code).toBe(0);
  });

  test("a name with two addresses connects though the only good one is slow, or gives each one's cause", async (context) => {
    const { deployment } = await created(context, undefined, { host: "far.test" });
    const env = resolvingFarHost(deployment);
    const early = await deployment.spawn(deployment.workerWords("a"), env).says(/trying again/);
    expect(early.stderr).toMatch(/ECONNREFUSED 127.0.0.1:\d+; connect \w+ ::1/);
    await early.stop();

    const port = await freePort();
    await deployment.startCoordinator("--listen", `127.0.0.1:${port}`);
    const thawFor = await slowToAccept(deployment, deployment.port, port);
    const worker = deployment.spawn(deployment.workerWords("a"), env);
    await thawFor(worker);
    expect((await worker.says(/"connected to/)).stderr).not.toMatch(/trying again/);
  });

  test("a reply of over 512 KiB passes at 60 kB/s with a heartbeat of 3 s, on one connection", async (context) => {
    const { deployment } = await created(context);
    const rows = seededRandom(1).normalMatrix(400, 265);
    await deployment.startAll({ a: rows, b: rows }, { relayed: true, flags: ["--heartbeat", "3"] });
    const line = deployment.relays.get("b");
    line.bytesPerSecond = 60_000;
    const analyst = await deployment.analyst();
    await analyst.run({ method: "greedy", nonzeros: 2, components: 1, stepTimeout: 60 });
    expect(Math.max(...deployment.audit("b").map(({ bytes = 0 }) => bytes))).toBeGreaterThan(512 * 1024);
    expect(line.connections).toBe(1);
  });
});
