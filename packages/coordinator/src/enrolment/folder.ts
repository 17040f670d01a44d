import { existsSync } from "node:fs";
import { join } from "node:path";
import { createSecureContext } from "node:tls";
import { FedspcaError, messageOf, quoted } from "@fedspca/core";
import { coordinatorUrlSchema, readStored, readText, writePrivate, writeStored } from "@fedspca/protocol";
import * as z from "zod";
import type { Credentials } from "./certificate.ts";

const settingsSchema = z.object({ format: z.literal(1), url: coordinatorUrlSchema });
const settingsFile = (folder: string): string => join(folder, "coordinator.json");

export const hostOf = (url: string): string => new URL(url).hostname.replace(/^\[|\]$/g, "");

/** Makes a coordinator's folder. Without `own`, it gets a self-signed certificate. */
export async function initFolder(folder: string, url: string, own?: Credentials): Promise<void> {
  if (!coordinatorUrlSchema.safeParse(url).success) {
    throw new FedspcaError("input", `--url ${quoted(url)} is not of the form wss://HOST:PORT. TLS is always on.`);
  }
  if (existsSync(settingsFile(folder))) {
    throw new FedspcaError(
      "input",
      `${folder} is a coordinator's folder already, and its invites depend on it. Choose another.`,
    );
  }
  const credentials = own ?? (await (await import("./certificate.ts")).selfSignedCertificate(hostOf(url)));
  requireUsable(credentials);
  writePrivate(join(folder, "certificate.pem"), credentials.cert);
  writePrivate(join(folder, "key.pem"), credentials.key);
  writeStored(settingsFile(folder), { format: 1, url });
}

function requireUsable(credentials: Credentials): void {
  try {
    createSecureContext(credentials);
  } catch (error) {
    const wayOut = "Give a PEM certificate and its unencrypted PEM key.";
    throw new FedspcaError("input", `The certificate and key cannot be used (${messageOf(error)}). ${wayOut}`);
  }
}

export function readFolder(folder: string): { url: string; credentials: Credentials } {
  if (!existsSync(settingsFile(folder))) {
    throw new FedspcaError("input", `${folder} is not a coordinator's folder. Make one with \`fedspca init\`.`);
  }
  const { url } = readStored(settingsFile(folder), settingsSchema, "a coordinator's settings");
  const credentials = { cert: readText(join(folder, "certificate.pem")), key: readText(join(folder, "key.pem")) };
  requireUsable(credentials);
  return { url, credentials };
}
