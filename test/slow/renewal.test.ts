import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync } from "node:fs";
import { Agent, request } from "node:http";
import { connect } from "node:net";
import { text } from "node:stream/consumers";
import { CoordinatorAgent, secure, WIRE_LIMITS } from "@fedspca/protocol";
import { io } from "socket.io-client";
import { describe, expect, test } from "vitest";
import { install, issue, newAuthority } from "../support/certificates.ts";
import { command, findings, Running, until } from "../support/command.ts";
import { Deployment } from "../support/deployment.ts";
import { codeIn } from "../support/guide.ts";
import { projectFile } from "../support/project.ts";
import { freePort } from "../support/relay.ts";
import { a, b, LONG, midJob, sites } from "../support/small-study.ts";

const HOST = "127.0.0.1";
// CI installs it, so there its absence is a failure.
const NGINX = ["nginx", "/usr/sbin/nginx"].find((path) => spawnSync(path, ["-v"]).status === 0);

/** The certificate that a member's client is shown now. */
async function shownTo(deployment: Deployment) {
  const agent = new CoordinatorAgent(deployment.readInvite("a"));
  await new Promise((resolve) => agent.createConnection({}, resolve));
  agent.destroy();
  return agent.certificate?.toString();
}

describe.concurrent("renewal", () => {
  test.for(["the same key", "a new key under the authority"])(
    "with %s in mid-job needs no restart and no new invite",
    async (kind, { onTestFinished }) => {
      const by = await newAuthority();
      const first = await issue(HOST, { by, days: 3 });
      const isPinned = kind === "the same key";
      const deployment = await Deployment.create(first, { authority: isPinned ? undefined : by.cert });
      onTestFinished(() => deployment.close());
      await deployment.startAll({ a, b }, { relayed: true });
      await deployment.coordinator.says(/the certificate expires on/);
      await deployment.workers.get("a")?.says(/expires on .*Ask its operator to renew it/);
      const analyst = await deployment.analyst();
      const id = await midJob(deployment, analyst);

      install(deployment.folder, await issue(HOST, { by: await newAuthority() }));
      await deployment.coordinator.says(/the new certificate is not used/);
      expect(await shownTo(deployment)).toBe(first.cert);
      const renewed = await issue(HOST, { by, keyOf: isPinned ? first : undefined });
      install(deployment.folder, renewed);
      await deployment.coordinator.says(/certificate reloaded/);
      expect(await shownTo(deployment)).toBe(renewed.cert);
      deployment.relays.get("b")?.cut();
      const restarted = await deployment.restartWorker("a");
      expect(findings(await analyst.result(id))).toEqual(findings(await analyst.run(LONG, { sites })));
      expect(restarted.stderr).not.toMatch(/expires/);
    },
  );

  test("an expired certificate fails /health, is refused as such, and can be renewed", async ({ onTestFinished }) => {
    const first = await issue(HOST);
    const deployment = await Deployment.create(first);
    onTestFinished(() => deployment.close());
    install(deployment.folder, await issue(HOST, { keyOf: first, days: -1 }));
    const port = await freePort();
    await deployment.startCoordinator("--metrics", `${HOST}:${port}`);
    const health = await fetch(`http://${HOST}:${port}/health`);
    expect([health.status, await health.text()]).toEqual([503, expect.stringContaining("the certificate expired")]);
    await expect(deployment.analyst()).rejects.toThrow(/expired on .*renew it/);
    install(deployment.folder, first);
    await deployment.coordinator.says(/certificate reloaded/);
    expect((await deployment.get("/health")).status).toBe(200);
  });

  test.for(["pin", "authority"])("a start with a certificate that the %s refuses says so", async (kind, context) => {
    const by = await newAuthority();
    const [first, isPinned] = [await issue(HOST, { by }), kind === "pin"];
    const deployment = await Deployment.create(first, { authority: isPinned ? undefined : by.cert });
    context.onTestFinished(() => deployment.close());
    const invite = (name: string) => command(["invite", deployment.folder, name, "--out", deployment.files.path(name)]);
    deployment.invite("a");
    expect((await invite("b")).stderr).toBe("");
    install(deployment.folder, await issue(HOST, { by: await newAuthority() }));
    const port = await freePort();
    const health = async () => (await fetch(`http://${HOST}:${port}/health`)).status;
    await deployment.startCoordinator("--metrics", `${HOST}:${port}`);
    await deployment.coordinator.says(isPinned ? /invites of .*a.*b.* pin another key/ : /was not issued for/);
    expect(await health()).toBe(503);
    if (isPinned) expect((await invite("c")).stderr).toMatch(/warning: .*"a".*"b" pin another/);
    else install(deployment.folder, first);
    await until(async () => (await health()) === 200);
  });

  test.skipIf(!NGINX && !process.env.CI)(
    "a job runs through nginx, set up as in the guide, and renewed",
    async ({ onTestFinished }) => {
      const by = await newAuthority();
      const deployment = await Deployment.create(undefined, { authority: by.cert, path: "/fedspca" });
      onTestFinished(() => deployment.close());
      const [folder, upstream] = [deployment.files.path("nginx"), `${HOST}:${await freePort()}`];
      mkdirSync(folder);
      install(folder, await issue(HOST, { by }));
      const server = codeIn("ingress.md", "nginx")
        .replace("listen 443", `listen ${HOST}:${deployment.port}`)
        .replaceAll("/etc/ssl/hub", folder)
        .replace("127.0.0.1:8080", upstream);
      const scratchPaths = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(
        (use) => `${use}_temp_path ${folder};`,
      );
      const settings = deployment.files.write(
        "nginx.conf",
        `daemon off; pid ${folder}/pid; error_log stderr notice; worker_shutdown_timeout 100ms; events {}
      http { access_log off; ${scratchPaths.join(" ")} ${server} }`,
      );
      const nginx = new Running(["-e", "stderr", "-c", settings], { program: [NGINX] });
      deployment.onClose(() => nginx.stop("SIGTERM"));
      await nginx.says(/start worker process/);
      const flags = /fedspca coordinator \S+ (.*)/.exec(readFileSync(projectFile("docs/ingress.md"), "utf8"))[1];
      await deployment.startAll(
        { a, b },
        { flags: flags.replace("127.0.0.1:8080", upstream).split(" "), relayed: true },
      );
      const analyst = await deployment.analyst();
      const undisturbed = await analyst.run(LONG, { sites });

      const id = await midJob(deployment, analyst);
      const renewed = await issue(HOST, { by });
      install(folder, renewed);
      nginx.child.kill("SIGHUP");
      await nginx.says(/worker process \d+ exited/);
      deployment.relays.get("b")?.cut();
      expect(await shownTo(deployment)).toBe(renewed.cert);
      expect(findings(await analyst.result(id))).toEqual(findings(undisturbed));
      expect(deployment.workers.get("a")?.stderr.match(/"connected to/g)).toHaveLength(2);

      const link = await analyst.dashboardLink();
      expect(link).toContain(`https://${HOST}:${deployment.port}/fedspca/sign-in?`);
      const { headers } = await deployment.get(link.replace(/.*\//, "/"));
      expect(headers).toMatchObject({
        location: "/fedspca/",
        "set-cookie": [expect.stringContaining("Path=/fedspca/")],
      });
      const cookie = `${headers["set-cookie"]}`.split(";")[0];
      for (const path of ["/", "/status", "/dashboard.js", `/reports/${id}`, "/health"])
        expect((await deployment.get(path, { cookie })).status, path).toBe(200);

      // nginx passes on whom it saw, whatever the client claims.
      const line = connect({ host: HOST, port: deployment.port, localAddress: "127.0.0.9" });
      const secured = await secure(line, deployment.readInvite("a"));
      const socket = io(`ws://${HOST}`, {
        ...{ path: "/fedspca/socket.io", transports: ["websocket"], reconnection: false, auth: {} },
        extraHeaders: { "x-forwarded-for": "127.0.0.77" },
        agent: Object.assign(new Agent(), { createConnection: () => secured }),
      });
      await new Promise((resolve) => socket.on("connect_error", resolve));
      socket.close();
      await deployment.coordinator.says(/"address":"127.0.0.9".*refused a connection/);

      install(folder, await issue(HOST, { by: await newAuthority() }));
      nginx.child.kill("SIGHUP");
      await until(async () => (await shownTo(deployment)) === undefined);
      const { code, stderr } = await command(["sites", "--invite", deployment.invite("ann")]);
      expect([code, stderr]).toEqual([
        1,
        expect.stringContaining("was not issued for that name by the invite's authority"),
      ]);
    },
  );

  test.for([true, false])(
    "the rate limit tells forwarded clients apart, if the proxy is trusted: %s",
    async (isTrusted, context) => {
      const deployment = await Deployment.create();
      context.onTestFinished(() => deployment.close());
      const trust = isTrusted ? "127.0.0.0/30" : "127.0.0.8";
      await deployment.startCoordinator("--plain", "--listen", `${HOST}:${deployment.port}`, "--trust-proxy", trust);
      async function isLimited(client: string) {
        // Turned away in any case, for its origin, which costs the least.
        const headers = { "x-forwarded-for": client, origin: "null", connection: "upgrade", upgrade: "websocket" };
        const path = "/socket.io/?EIO=4&transport=websocket";
        const [response] = await once(request({ host: HOST, port: deployment.port, path, headers }).end(), "response");
        return /too many/.test(await text(response));
      }
      for (let count = 0; count < WIRE_LIMITS.attemptsPerMinute; count++)
        expect(await isLimited("127.0.0.20")).toBe(false);
      expect(await isLimited("127.0.0.21, 127.0.0.20")).toBe(true);
      expect(await isLimited("127.0.0.20, 127.0.0.21")).toBe(!isTrusted);
    },
  );
});
