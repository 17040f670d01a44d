import {
  createHash,
  createPrivateKey,
  createPublicKey,
  generateKeyPairSync,
  type KeyObject,
  sign,
  verify,
} from "node:crypto";
import type { Offer, SiteKey } from "./messages.ts";

/** What every site of a job must have been told alike. */
export interface Terms extends Offer {
  readonly job: string;
}

/** A new private key, as PEM. */
export function newPrivateKey(purpose: "identity" | "job"): string {
  const { privateKey } = purpose === "identity" ? generateKeyPairSync("ed25519") : generateKeyPairSync("x25519");
  return privateKey.export({ type: "pkcs8", format: "pem" }).toString();
}

export function publicKeyOf(privateKey: string): Buffer {
  return createPublicKey(privateKey).export({ type: "spki", format: "der" });
}

export function importPublicKey(bytes: Uint8Array): KeyObject {
  return createPublicKey({ key: Buffer.from(bytes), type: "spki", format: "der" });
}

export function fingerprintOf(identity: Uint8Array): string {
  return `sha256:${createHash("sha256").update(identity).digest("hex")}`;
}

function signedText({ job, analyst, settings, roster }: Terms, site: string, jobKey: Uint8Array): Buffer {
  const key = Buffer.from(jobKey).toString("hex");
  return Buffer.from(JSON.stringify(["fedspca job key", job, analyst, settings, roster, site, key]));
}

/** X25519 ignores the top bit of a public key (RFC 7748, section 5), and no generated key has it set. */
const MARK = 0x80;

/**
 * Whether the key's owner derives its masks from the whole transcript. It says so in the key itself, which is signed:
 * no coordinator can strip the mark, and release 0.1.0 passes it on and uses the key as ever.
 */
export function bindsTranscript({ jobKey }: SiteKey): boolean {
  return (jobKey[jobKey.length - 1] & MARK) !== 0;
}

/** The public half of a job's key, signed so that peers can tell whose it is and what its owner agreed to. */
export function signedKey(
  terms: Terms,
  site: string,
  identityKey: string,
  privateJobKey: string,
  isMarked: boolean = false,
): SiteKey {
  const jobKey = publicKeyOf(privateJobKey);
  if (isMarked) jobKey[jobKey.length - 1] |= MARK;
  const signature = sign(null, signedText(terms, site, jobKey), createPrivateKey(identityKey));
  return { site, jobKey, identity: publicKeyOf(identityKey), signature };
}

export function isSigned(terms: Terms, { site, jobKey, identity, signature }: SiteKey): boolean {
  try {
    return verify(null, signedText(terms, site, jobKey), importPublicKey(identity), signature);
  } catch {
    return false;
  }
}
