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

/** The public half of a job's key, signed so that peers can tell whose it is and what its owner agreed to. */
export function signedKey(terms: Terms, site: string, identityKey: string, privateJobKey: string): SiteKey {
  const jobKey = publicKeyOf(privateJobKey);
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
