import { FedspcaError, RELEASE } from "@fedspca/core";
import { io, type Socket } from "socket.io-client";
import * as z from "zod";
import { type Channel, openChannel } from "./channel.ts";
import type { Hello, Invite } from "./invite.ts";
import { PROTOCOL_VERSIONS, WIRE_LIMITS } from "./limits.ts";
import { basePathOf } from "./line/address-ranges.ts";
import { CoordinatorAgent } from "./line/agent.ts";
import { proxyFor } from "./line/proxy-settings.ts";
import { Distrust, expiryWarning } from "./line/trust.ts";
import { faultSchema } from "./messages.ts";

const FIRST_DELAY_MS = 100;
const LONGEST_DELAY_MS = 10_000;
/** On a dead line, the WebSocket would wait half a minute for the other side's goodbye. */
const GOODBYE_MS = 200;

export interface LinkEvents {
  /** With a warning, if the coordinator's certificate is about to expire. */
  onConnect(warning?: string): void;
  onMessage(message: Uint8Array): void;
  /** The connection failed or was lost, and will be tried again. */
  onDown(cause: string): void;
  /** The coordinator is the wrong one, or will not have this client. The link has closed. */
  onRefused(error: FedspcaError): void;
  onMisuse(cause: string): void;
}

export interface Link extends Channel {
  /** Names the proxy, to follow a cause. Empty on a direct line. */
  readonly via: string;
  close(): void;
}

const transportError = z.object({ description: z.object({ error: z.instanceof(Error) }) });

/**
 * A connection to the coordinator that comes back for ever, with back-off. Each attempt has a new socket, because
 * socket.io would flush stale messages into a reused one, and does not retry after the server has disconnected it.
 */
export function openLink(invite: Invite, events: LinkEvents, options: { direct?: boolean } = {}): Link {
  const proxy = options.direct ? undefined : proxyFor(invite.url);
  const via = proxy ? `, through ${proxy.label}` : "";
  const hello: Hello = {
    versions: [...PROTOCOL_VERSIONS],
    release: RELEASE,
    role: invite.role,
    name: invite.name,
    secret: invite.secret,
  };
  let agent: CoordinatorAgent;
  let socket: Socket;
  let channel: Channel;
  let timer: NodeJS.Timeout | undefined;
  let [delay, closed, everConnected] = [FIRST_DELAY_MS, false, false];

  const close = (): void => {
    closed = true;
    clearTimeout(timer);
    socket.close();
    setTimeout(() => agent.destroy(), GOODBYE_MS).unref();
  };
  const refuse = (cause: unknown): void => {
    close();
    events.onRefused(new FedspcaError("refused", faultSchema.shape.message.parse(String(cause))));
  };
  const retry = (cause: string): void => {
    if (closed) return;
    socket.removeAllListeners().close();
    agent.destroy();
    timer = setTimeout(attempt, delay * (0.5 + Math.random() / 2));
    delay = Math.min(2 * delay, LONGEST_DELAY_MS);
    events.onDown(cause + via);
  };
  const onError = (error: Error): void => {
    const cause = transportError.safeParse(error).data?.description.error ?? error;
    // Once the coordinator has been reached, another certificate is more likely a network's passing fault.
    if (cause instanceof Distrust && !everConnected) refuse(cause.message);
    else if (z.object({ data: z.literal("refused") }).safeParse(error).success) refuse(error.message);
    else retry(cause.message);
  };

  function attempt(): void {
    agent = new CoordinatorAgent(invite, proxy);
    socket = io(new URL(invite.url).origin, {
      path: `${basePathOf(invite.url)}/socket.io`,
      transports: ["websocket"],
      transportOptions: { websocket: { agent, perMessageDeflate: false, maxPayload: 2 * WIRE_LIMITS.partBytes } },
      auth: hello,
      forceNew: true,
      reconnection: false,
    });
    channel = openChannel(socket, events.onMessage, events.onMisuse);
    socket.on("connect", () => {
      [delay, everConnected] = [FIRST_DELAY_MS, true];
      const expiry = agent.certificate && expiryWarning(agent.certificate);
      events.onConnect(expiry && `the certificate of ${invite.url} ${expiry}. Ask its operator to renew it.`);
    });
    socket.on("probe", (acknowledge: unknown) => typeof acknowledge === "function" && acknowledge());
    socket.on("dismissed", refuse);
    socket.on("connect_error", onError);
    socket.on("disconnect", retry);
  }
  attempt();
  return { send: (message, inTurn) => void (socket.connected && channel.send(message, inTurn)), via, close };
}
