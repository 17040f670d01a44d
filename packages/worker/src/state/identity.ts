import { existsSync } from "node:fs";
import { join } from "node:path";
import { FedspcaError } from "@fedspca/core";
import { fingerprintOf, newPrivateKey, publicKeyOf, readStored, writeStored } from "@fedspca/protocol";
import * as z from "zod";

const identitySchema = z.object({ format: z.literal(1), identityKey: z.string() });
const identityFile = (state: string): string => join(state, "site.json");

/** The site's signing key, made on first use. */
export function siteIdentity(state: string): string {
  const path = identityFile(state);
  if (!existsSync(path)) writeStored(path, { format: 1, identityKey: newPrivateKey("identity") });
  return readStored(path, identitySchema, "a site's identity").identityKey;
}

/** What the site's peers pin. */
export function siteFingerprint(state: string): string {
  return fingerprintOf(publicKeyOf(siteIdentity(state)));
}

export const isStateFolder = (state: string): boolean => existsSync(identityFile(state));

export function requireStateFolder(state: string): void {
  if (isStateFolder(state)) return;
  throw new FedspcaError(
    "input",
    `${state} is no worker's state folder. Name the one given to \`fedspca worker --state\`.`,
  );
}
