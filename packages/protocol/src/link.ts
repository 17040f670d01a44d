import { FedspcaError, RELEASE } from "@fedspca/core";
import { io, type Socket } from "socket.io-client";
import * as z from "zod";
import { type Channel, openChannel } from "./channel.ts";
import type { Hello, Invite } from "./invite.ts";
import { PROTOCOL_VERSIONS, WIRE_LIMITS } from "./limits.ts";
import { faultSchema } from "./messages.ts";
import { pinnedAgent } from "./pinning.ts";

const FIRST_DELAY_MS = 100;
const LONGEST_DELAY_MS = 10_000;

export interface LinkEvents {
  onConnect(): void;
  onMessage(message: Uint8Array): void;
  /** The connection failed or was lost, and will be tried again. */
  onDown(cause: string): void;
  /** The coordinator is the wrong one, or will not have this client. The link has closed. */
  onRefused(error: FedspcaError): void;
  onMisuse(cause: string): void;
}

export interface Link extends Channel {
  close(): void;
}

const transportError = z.object({
  description: z.object({ error: z.object({ code: z.string().optional(), message: z.string() }) }),
});

/**
 * A connection to the coordinator that comes back for ever, with back-off. Each attempt has a new socket, because
 * socket.io would flush stale messages into a reused one, and does not retry after the server has disconnected it.
 */
export function openLink(invite: Invite, events: LinkEvents, options: { direct?: boolean } = {}): Link {
  const { agent, proxied } = pinnedAgent(invite, options.direct ?? false);
  const hello: Hello = {
    versions: [...PROTOCOL_VERSIONS],
    release: RELEASE,
    role: invite.role,
    name: invite.name,
    secret: invite.secret,
  };
  let socket: Socket;
  let channel: Channel;
  let timer: NodeJS.Timeout | undefined;
  let [delay, closed, everConnected] = [FIRST_DELAY_MS, false, false];

  const close = (): void => {
    closed = true;
    clearTimeout(timer);
    socket.close();
  };
  const refuse = (cause: unknown): void => {
    close();
    events.onRefused(new FedspcaError("refused", faultSchema.shape.message.parse(String(cause))));
  };
  const retry = (cause: string): void => {
    if (closed) return;
    socket.removeAllListeners().close();
    timer = setTimeout(attempt, delay * (0.5 + Math.random() / 2));
    delay = Math.min(2 * delay, LONGEST_DELAY_MS);
    events.onDown(cause);
  };
  const onError = (error: Error): void => {
    const cause = transportError.safeParse(error).data?.description.error;
    const fault = certificateFault(cause?.code, invite.url);
    // Once the coordinator has been reached, another certificate is more likely a network's passing fault.
    if (fault && !everConnected) refuse(fault);
    else if (z.object({ data: z.literal("refused") }).safeParse(error).success) refuse(error.message);
    else retry(fault ?? `${cause?.message || cause?.code || error.message}${proxied ? " (through HTTPS_PROXY)" : ""}`);
  };

  function attempt(): void {
    socket = io(invite.url, {
      transports: ["websocket"],
      transportOptions: { websocket: { agent, perMessageDeflate: false, maxPayload: 2 * WIRE_LIMITS.partBytes } },
      auth: hello,
      forceNew: true,
      reconnection: false,
    });
    channel = openChannel(socket, events.onMessage, events.onMisuse);
    socket.on("connect", () => {
      [delay, everConnected] = [FIRST_DELAY_MS, true];
      events.onConnect();
    });
    socket.on("probe", (acknowledge: unknown) => typeof acknowledge === "function" && acknowledge());
    socket.on("dismissed", refuse);
    socket.on("connect_error", onError);
    socket.on("disconnect", retry);
  }
  attempt();
  return { send: (message) => void (socket.connected && channel.send(message)), close };
}

function certificateFault(code: string | undefined, url: string): string | undefined {
  if (code === "CERT_HAS_EXPIRED" || code === "CERT_NOT_YET_VALID") {
    return `the certificate of ${url} is not valid at this time. Check this machine's clock, or ask for a new invite.`;
  }
  if (!/CERT|SIGNATURE|ISSUER/.test(code ?? "")) return undefined;
  return (
    `the certificate of ${url} is not the one in the invite. Either it was replaced, and you need a new invite, ` +
    "or something between here and there intercepts TLS, and must let this address pass."
  );
}
