import { X509Certificate } from "node:crypto";
import type { ClientRequest } from "node:http";
import { Agent } from "node:https";
import type { Socket } from "node:net";
import type { ConnectionOptions } from "node:tls";
import { HttpsProxyAgent } from "https-proxy-agent";
import { getProxyForUrl } from "proxy-from-env";
import type { Invite } from "./invite.ts";

const WRONG_CERTIFICATE = "FEDSPCA_WRONG_CERTIFICATE";

type ConnectOptions = Parameters<HttpsProxyAgent<string>["connect"]>[1];

/** The library applies its own options to the connection with the proxy, not to the one through the tunnel. */
class PinnedProxyAgent extends HttpsProxyAgent<string> {
  private readonly pin: ConnectionOptions;

  constructor(proxy: string, pin: ConnectionOptions) {
    super(proxy);
    this.pin = pin;
  }

  override connect(request: ClientRequest, options: ConnectOptions): Promise<Socket> {
    return super.connect(request, { ...options, ...this.pin } as ConnectOptions);
  }
}

/** An agent that accepts the invite's certificate alone, and goes through HTTPS_PROXY unless `direct`. */
export function pinnedAgent({ url, certificate }: Invite, direct: boolean): { agent: Agent; proxied: boolean } {
  const { fingerprint256 } = new X509Certificate(certificate);
  const pin: ConnectionOptions = {
    ca: certificate,
    // The user's own certificate is not self-signed, and is trusted all the same.
    allowPartialTrustChain: true,
    rejectUnauthorized: true,
    checkServerIdentity: (_host, peer) =>
      peer.fingerprint256 === fingerprint256
        ? undefined
        : Object.assign(new Error("wrong certificate"), { code: WRONG_CERTIFICATE }),
  };
  const proxy = direct ? "" : getProxyForUrl(url.replace(/^wss:/, "https:"));
  return { agent: proxy ? new PinnedProxyAgent(proxy, pin) : new Agent(pin), proxied: proxy !== "" };
}
