import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:https";
import { join } from "node:path";
import type { Step } from "@fedspca/core";
import { type JobSettings, parseJob, settingsOf } from "@fedspca/methods";
import {
  type Channel,
  CoordinatorAgent,
  encodeValue,
  type FromWorker,
  fromWorker,
  openChannel,
  openLink,
  type SiteKey,
  type Tag,
  type ToWorker,
  toWorker,
  WIRE_LIMITS,
} from "@fedspca/protocol";
import { Server, type ServerOptions, type Socket } from "socket.io";
import { io } from "socket.io-client";
import { until } from "./command.ts";
import type { Deployment } from "./deployment.ts";

/** Stands in for a deployment's coordinator, so that a test can send its own workers whatever it likes. */
export async function playCoordinator(deployment: Deployment, heartbeat: Partial<ServerOptions> = {}) {
  const [cert, key] = ["certificate.pem", "key.pem"].map((file) => readFileSync(join(deployment.folder, file)));
  const server = new Server(createServer({ cert, key }), {
    maxHttpBufferSize: 2 * WIRE_LIMITS.partBytes,
    ...heartbeat,
  });
  const sites = new Map<string, { socket: Socket; channel: Channel }>();
  const waiting = new Map<number, (answer: FromWorker) => void>();
  let ticket = 0;
  server.on("connection", (socket) => {
    const receive = (bytes: Uint8Array) => {
      const answer = fromWorker.decode(bytes);
      if (answer) waiting.get(answer.ticket)?.(answer);
    };
    sites.set(socket.handshake.auth.name, { socket, channel: openChannel(socket, receive, () => {}) });
  });
  await once(server.httpServer.listen(deployment.port, "127.0.0.1"), "listening");
  deployment.onClose(() => server.close());

  const connected = (site: string) => until(() => (sites.get(site)?.socket.connected ? sites.get(site) : undefined));
  async function ask(site: string, job: string, message: ToWorker) {
    const { channel } = await connected(site);
    const own = ++ticket;
    channel.send(toWorker.encode({ ...message, job, ticket: own }));
    return new Promise<FromWorker>((resolve) => waiting.set(own, resolve));
  }

  /** Offers a job, and gives the means to go through its rounds by hand. */
  async function offer(roster: string[], settings: JobSettings, analyst = "ann") {
    const job = randomBytes(6).toString("hex");
    const terms = { kind: "offer", analyst, roster, settings: JSON.stringify(settingsOf(parseJob(settings))) } as const;
    const answers = await Promise.all(roster.map((site) => ask(site, job, terms)));
    const keys = answers.flatMap((answer) => (answer.kind === "accepted" ? answer.key : []));
    const round = (site: string, index: number, step: string | Step, input: unknown, given: SiteKey[] = keys) => {
      const name = typeof step === "string" ? step : step.name;
      return ask(site, job, {
        kind: "round",
        index,
        step: name,
        input: encodeValue(input),
        keys: index === 0 ? given : [],
      });
    };
    return { job, terms, answers, keys, round };
  }
  return { ask, offer, connected };
}

/** Stands in for a site's worker: `answer` decides what goes back for each request. */
export async function playWorker(
  deployment: Deployment,
  name: string,
  answer: (request: ToWorker & Tag) => FromWorker | undefined,
) {
  let isConnected = false;
  const link = openLink(
    deployment.readInvite(name),
    {
      onConnect: () => {
        isConnected = true;
      },
      onMessage(bytes) {
        const request = toWorker.decode(bytes);
        const reply = request && answer(request);
        if (reply) link.send(fromWorker.encode({ ...reply, job: request.job, ticket: request.ticket }));
      },
      onDown() {},
      onRefused() {},
      onMisuse() {},
    },
    { direct: true },
  );
  deployment.onClose(() => link.close());
  await until(() => isConnected);
  return link;
}

/** A bare socket to the deployment's coordinator, with any handshake. Resolves to it, or to the cause of its refusal. */
export function knock(deployment: Deployment, auth: object, extraHeaders?: Record<string, string>) {
  const invite = deployment.readInvite("ann", "analyst");
  const agent = new CoordinatorAgent(invite);
  const options = { transports: ["websocket"], transportOptions: { websocket: { agent, extraHeaders } } };
  const socket = io(invite.url, { ...options, auth, reconnection: false, forceNew: true });
  deployment.onClose(() => socket.close());
  return new Promise<typeof socket | string>((resolve) => {
    socket.on("connect", () => resolve(socket)).on("connect_error", (error) => resolve(error.message));
  });
}

export function helloOf(deployment: Deployment, name: string, role: "site" | "analyst" = "site") {
  return { versions: [1], role, name, secret: deployment.readInvite(name, role).secret };
}

export function payloadOf(answer: FromWorker) {
  if (answer.kind !== "reply") throw new Error(`No reply: ${JSON.stringify(answer)}`);
  return answer.payload;
}
