import { X509Certificate } from "node:crypto";
import { once } from "node:events";
import { isIP } from "node:net";
import type { Duplex } from "node:stream";
import { connect, type TLSSocket } from "node:tls";
import { hostOf } from "./address-ranges.ts";

/** Certificates are commonly renewed with 30 days left, so an earlier warning would cry wolf. */
const WARNING_MS = 28 * 86_400_000;

/** Whom a client takes for the coordinator. Both certificates are in PEM. */
export interface Trust {
  readonly url: string;
  /** Any certificate with this one's key is accepted, unless there is an authority. */
  readonly certificate: string;
  /** Any certificate that this one issued for the URL's host is accepted, and no other. */
  readonly authority?: string;
}

/** The other end is not the coordinator, as far as can be told. */
export class Distrust extends Error {}

/** How to go on from "the certificate", if it is not valid now. */
export function datesFault({ validFrom, validTo }: X509Certificate): string | undefined {
  if (Date.parse(validTo) < Date.now()) return `expired on ${validTo}`;
  return Date.parse(validFrom) > Date.now() ? `is not valid before ${validFrom}` : undefined;
}

/** How to go on from "the certificate", if it needs renewing. */
export function expiryWarning(certificate: X509Certificate): string | undefined {
  const isNear = Date.parse(certificate.validTo) - Date.now() < WARNING_MS;
  return datesFault(certificate) ?? (isNear ? `expires on ${certificate.validTo}` : undefined);
}

export function presentedBy(socket: TLSSocket): X509Certificate | undefined {
  const { raw } = socket.getPeerCertificate();
  return raw && new X509Certificate(raw);
}

function faultOf(socket: TLSSocket, { certificate, authority }: Trust): string | undefined {
  const presented = presentedBy(socket);
  const intercepted = "or something between here and there intercepts TLS, and must let this address pass.";
  if (!presented || !(authority || presented.publicKey.equals(new X509Certificate(certificate).publicKey))) {
    return `is not the one in the invite, nor has it that one's key. Either the key was replaced, and you need a new invite, ${intercepted}`;
  }
  const dates = datesFault(presented);
  if (dates) return `${dates}. Check this machine's clock, or ask the coordinator's operator to renew it.`;
  if (!authority || socket.authorized) return undefined;
  return `was not issued for that name by the invite's authority (${socket.authorizationError}). Either the coordinator's operator must mend it, ${intercepted}`;
}

/** Starts TLS on a line, and gives the socket only if the other end is the coordinator. Nothing is sent before that. */
export async function secure(line: Duplex, trust: Trust, signal?: AbortSignal): Promise<TLSSocket> {
  const host = hostOf(trust.url);
  const socket = connect({
    socket: line,
    host,
    servername: isIP(host) ? undefined : host,
    ca: trust.authority ?? trust.certificate,
    // The authority may be an intermediate one.
    allowPartialTrustChain: true,
    // Node cannot pin a key. The handshake still proves that the other end holds it, and `faultOf` judges the rest.
    rejectUnauthorized: false,
  }).on("error", () => {});
  try {
    await once(socket, "secureConnect", { signal });
    const fault = faultOf(socket, trust);
    if (fault) throw new Distrust(`the certificate of ${trust.url} ${fault}`);
    return socket;
  } catch (error) {
    socket.destroy();
    throw error;
  }
}
