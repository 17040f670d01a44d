import type { X509Certificate } from "node:crypto";
import { once } from "node:events";
import { type IncomingMessage, request } from "node:http";
import { Agent } from "node:https";
import { connect, isIP, type Socket } from "node:net";
import type { Duplex } from "node:stream";
import { connect as connectSecurely } from "node:tls";
import { messageOf } from "@fedspca/core";
import { codeOf } from "../stored/disk.ts";
import { hostOf, portOf } from "./address-ranges.ts";
import type { WebProxy } from "./proxy-settings.ts";
import { Distrust, presentedBy, secure, type Trust } from "./trust.ts";

/** Node gives each of a name's addresses 250 ms, which is less than a round trip between continents. */
const ADDRESS_MS = 2000;
const CONNECT_SECONDS = 15;

/** When all of a name's addresses fail, Node's own message is empty. */
function causeOf(error: unknown): string {
  return error instanceof AggregateError ? error.errors.map(causeOf).join("; ") : messageOf(error).trim();
}

/** Hands on only connections to the coordinator itself, made directly or through a proxy. */
export class CoordinatorAgent extends Agent {
  /** What the coordinator last presented. */
  certificate?: X509Certificate;
  private readonly lines = new Set<Socket>();
  private readonly destroyed = new AbortController();

  constructor(
    private readonly trust: Trust,
    private readonly proxy?: WebProxy,
  ) {
    super();
  }

  override createConnection(_options: unknown, done?: (error: Error | null, socket: Duplex) => void): undefined {
    const finish = done as (error: Error | null, socket?: Duplex) => void;
    this.open().then((socket) => finish(null, socket), finish);
  }

  /** Also ends the connections that are still being made, and those that have become WebSockets. */
  override destroy(): void {
    this.destroyed.abort();
    for (const line of this.lines) line.destroy();
    super.destroy();
  }

  private async open(): Promise<Duplex> {
    const { trust, proxy } = this;
    const late = AbortSignal.timeout(1000 * CONNECT_SECONDS);
    const signal = AbortSignal.any([late, this.destroyed.signal]);
    const { host, port } = proxy ?? { host: hostOf(trust.url), port: portOf(trust.url) };
    const options = { host, port, autoSelectFamilyAttemptTimeout: ADDRESS_MS };
    const line = proxy?.secure
      ? connectSecurely({ ...options, servername: isIP(host) ? undefined : host })
      : connect(options);
    this.lines.add(line.setNoDelay());
    line.on("error", () => {}).on("close", () => this.lines.delete(line));
    try {
      await once(line, proxy?.secure ? "secureConnect" : "connect", { signal });
      if (proxy) await tunnel(line, proxy, trust.url, signal);
      const socket = await secure(line, trust, signal);
      this.certificate = presentedBy(socket);
      return socket;
    } catch (error) {
      line.destroy();
      if (error instanceof Distrust) throw error;
      const cause = late.aborted ? `no answer within ${CONNECT_SECONDS} s` : causeOf(error);
      if (!proxy?.secure || !/CERT|SIGNATURE|ISSUER/.test(codeOf(error))) throw new Error(cause);
      throw new Error(
        `the proxy's own certificate is not trusted (${cause}); name its authority in NODE_EXTRA_CA_CERTS`,
      );
    }
  }
}

async function tunnel(line: Socket, { authorization }: WebProxy, url: string, signal: AbortSignal): Promise<void> {
  const target = `${new URL(url).hostname}:${portOf(url)}`;
  const headers = { host: target, ...(authorization && { "proxy-authorization": authorization }) };
  const asked = request({ method: "CONNECT", path: target, headers, createConnection: () => line });
  const [{ statusCode = 0 }] = (await once(asked.on("error", () => {}).end(), "connect", { signal })) as [
    IncomingMessage,
  ];
  if (statusCode === 407) throw new Error("status 407: the proxy wants another user and password");
  if (statusCode < 200 || statusCode > 299) throw new Error(`the proxy answered with status ${statusCode}`);
}
