import { once } from "node:events";
import { connect } from "node:net";
import { setTimeout as pause } from "node:timers/promises";
import { Running, until } from "./command.ts";
import type { Deployment } from "./deployment.ts";

/** The environment of a command for which the name far.test has an A and an AAAA record, both on loopback. */
export function resolvingFarHost({ files }: Deployment) {
  const resolver = files.write(
    "resolver.cjs",
    `const dns = require("node:dns"), { lookup } = dns;
    dns.lookup = (name, options, done) => {
      if (name !== "far.test") return lookup(name, options, done);
      process.stderr.write("resolved far.test\\n");
      process.nextTick(done, null, [{ address: "127.0.0.1", family: 4 }, { address: "::1", family: 6 }]);
    };`,
  );
  return { NODE_OPTIONS: `--require ${resolver}` };
}

/**
 * Relays from `port` to `target`, on IPv4 only. It is frozen with a full backlog, so that a connection takes until the
 * system repeats its first packet, after a second. `thawFor` wakes it just after a command has begun to connect.
 */
export async function slowToAccept(deployment: Deployment, port: number, target: number) {
  const code = `const net = require("node:net");
    net.createServer((client) => {
      const server = net.connect(${target}, "127.0.0.1").on("error", () => client.destroy());
      client.on("error", () => server.destroy()).pipe(server).pipe(client);
    }).listen({ port: ${port}, host: "127.0.0.1", backlog: 1 }, () => console.error("listening"));`;
  const relay = new Running(["-e", code], { program: [process.execPath] });
  deployment.onClose(() => relay.stop());
  (await relay.says(/listening/)).child.kill("SIGSTOP");
  await pause(100);
  const backlog = [1, 2].map(() => connect(port, "127.0.0.1").on("error", () => {}));
  await Promise.all(backlog.map((socket) => once(socket, "connect")));
  return async function thawFor(client: Running) {
    await until(() => client.stderr.includes("resolved far.test"));
    await pause(400);
    for (const socket of backlog) socket.destroy();
    relay.child.kill("SIGCONT");
  };
}
