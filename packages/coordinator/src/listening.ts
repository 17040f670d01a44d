import { once } from "node:events";
import type { IncomingMessage } from "node:http";
import { type AddressInfo, isIP, type Server } from "node:net";
import { FedspcaError, messageOf, quoted } from "@fedspca/core";
import { addressRange, hostOf, portOf } from "@fedspca/protocol";

export interface Address {
  /** Without one, every interface. */
  readonly host?: string;
  readonly port: number;
}

export function parseAddress(text: string, flag: string): Address {
  const [, host, port] = /^\[?(.*?)\]?:(\d{1,5})$/.exec(text) ?? [];
  if (port === undefined || Number(port) > 65535) {
    throw new FedspcaError("input", `${flag} ${quoted(text)} is not of the form HOST:PORT, such as 127.0.0.1:8443.`);
  }
  return { host: host || undefined, port: Number(port) };
}

/** The public address's port: on loopback if that address is, and otherwise on every interface. */
export function defaultAddress(url: string): Address {
  const host = hostOf(url).replace(/^localhost$/, "127.0.0.1");
  return { host: /^(127\.[\d.]+|::1)$/.test(host) ? host : undefined, port: portOf(url) };
}

export async function listenOn(server: Server, { host, port }: Address, flag: string): Promise<AddressInfo> {
  try {
    await once(server.listen(port, host), "listening");
  } catch (error) {
    const wayOut = `Stop what uses that address, or choose another with ${flag}.`;
    throw new FedspcaError("failed", `Cannot listen on ${host ?? "*"}:${port} (${messageOf(error)}). ${wayOut}`);
  }
  return server.address() as AddressInfo;
}

export type ClientOf = (request: IncomingMessage) => string;

/**
 * Finds a request's client. Each proxy appends its peer to X-Forwarded-For, and the client can write what it likes
 * before that, so the header is read from its end, and only as far as trusted proxies wrote it.
 */
export function clientFinder(proxies: readonly string[]): ClientOf {
  const ranges = proxies.map((text) => {
    const range = addressRange(text);
    if (range) return range;
    throw new FedspcaError("input", `--trust-proxy ${quoted(text)} is no IP address, and no range such as 10.0.0.0/8.`);
  });
  return ({ socket, headers }) => {
    const hops = `${headers["x-forwarded-for"] ?? ""}`.split(",");
    let client = socket.remoteAddress ?? "";
    while (ranges.some((holds) => holds(client))) {
      // Some proxies add the port.
      const hop = (hops.pop() ?? "").trim().replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, "$1$2");
      if (!isIP(hop)) break;
      client = hop;
    }
    return client;
  };
}
