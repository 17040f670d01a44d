import { createPrivateKey, X509Certificate } from "node:crypto";
import { duplexPair } from "node:stream";
import { createSecureContext, createServer } from "node:tls";
import { FedspcaError, messageOf } from "@fedspca/core";
import { datesFault, hostOf, secure, type Trust } from "@fedspca/protocol";
import type { Credentials } from "./certificate.ts";

const unfit = (cause: string, wayOut: string): FedspcaError =>
  new FedspcaError("input", `The certificate ${cause}. ${wayOut}`);

/** A server could start with these. */
export function requireUsable(credentials: Credentials): void {
  try {
    createSecureContext(credentials);
    // OpenSSL compares the two only if they are of one type.
    if (!new X509Certificate(credentials.cert).checkPrivateKey(createPrivateKey(credentials.key)))
      throw new Error("the key is not the certificate's");
  } catch (error) {
    throw unfit(`and key cannot be used (${messageOf(error)})`, "Give a PEM certificate and its unencrypted PEM key.");
  }
}

/** A client with this trust would accept a server with these. It is tried, by a handshake in memory. */
export async function requireAcceptable(credentials: Credentials, trust: Trust): Promise<void> {
  requireUsable(credentials);
  const dates = datesFault(new X509Certificate(credentials.cert));
  if (dates) throw unfit(dates, "Renew it, or check this machine's clock.");
  const [near, far] = duplexPair();
  createServer(credentials).emit("connection", far);
  try {
    await secure(near, trust, AbortSignal.timeout(10_000));
  } catch {
    if (trust.authority) {
      const wayOut = "Check its names, and that its file holds the intermediate certificates after it.";
      throw unfit(`was not issued for ${hostOf(trust.url)} by the authority given with --ca`, wayOut);
    }
    const wayOut = "Renew it with the same key, or else restart the coordinator and invite everyone again.";
    throw unfit("does not have the key that the invites pin", wayOut);
  } finally {
    near.destroy();
    far.destroy();
  }
}
