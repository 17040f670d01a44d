import { X509Certificate } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { FedspcaError, quoted } from "@fedspca/core";
import {
  basePathOf,
  certificateSchema,
  coordinatorUrlSchema,
  hostOf,
  type Invite,
  readStored,
  readText,
  writePrivate,
  writeStored,
} from "@fedspca/protocol";
import * as z from "zod";
import type { Credentials } from "./certificate.ts";
import { requireAcceptable, requireUsable } from "./credentials.ts";

const settingsSchema = z.object({
  /** That of the folder's invites too. 2 has a path or an ingress, of which release 0.1.0 knows nothing. */
  format: z.literal([1, 2]),
  url: coordinatorUrlSchema,
  authority: certificateSchema.optional(),
  /** Clients meet the certificate of an ingress, under the authority, and never the folder's own. */
  ingress: z.boolean().optional(),
});
export type Settings = z.infer<typeof settingsSchema>;

export const settingsFile = (folder: string): string => join(folder, "coordinator.json");

/** Makes a coordinator's folder. Without `own`, it gets a self-signed certificate. */
export async function initFolder(folder: string, address: string, own?: Credentials, given?: string): Promise<void> {
  const url = coordinatorUrlSchema.safeParse(address).data;
  if (url === undefined) {
    const form = "wss://HOST:PORT or wss://HOST:PORT/PATH";
    throw new FedspcaError("input", `--url ${quoted(address)} is not of the form ${form}. TLS is always on.`);
  }
  if (existsSync(settingsFile(folder))) {
    throw new FedspcaError(
      "input",
      `${folder} is a coordinator's folder already, and its invites depend on it. Choose another.`,
    );
  }
  const authority = given === undefined ? undefined : certificatesIn(given);
  const ingress = (authority !== undefined && !own) || undefined;
  const credentials = own ?? (await (await import("./certificate.ts")).selfSignedCertificate(hostOf(url)));
  if (own) await requireAcceptable(own, { url, certificate: own.cert, authority });
  writePrivate(join(folder, "certificate.pem"), credentials.cert);
  writePrivate(join(folder, "key.pem"), credentials.key);
  writeStored(settingsFile(folder), { format: ingress || basePathOf(url) ? 2 : 1, url, authority, ingress });
}

/** The certificates alone: the file may hold the authority's key too, and this goes into every invite. */
function certificatesIn(pem: string): string {
  const found = pem.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? [];
  if (found.length > 0 && found.every((one) => certificateSchema.safeParse(one).success)) return found.join("\n");
  throw new FedspcaError("input", "The file given with --ca holds no certificate. Give the authority's, in PEM.");
}

export function readSettings(folder: string): Settings {
  if (!existsSync(settingsFile(folder))) {
    throw new FedspcaError("input", `${folder} is not a coordinator's folder. Make one with \`fedspca init\`.`);
  }
  return readStored(settingsFile(folder), settingsSchema, "a coordinator's settings");
}

export function readCredentials(folder: string): Credentials {
  return { cert: readText(join(folder, "certificate.pem")), key: readText(join(folder, "key.pem")) };
}

/** What all of a folder's invites have in common. */
export function readTrust(folder: string): Omit<Invite, "role" | "name" | "secret"> {
  const { format, url, authority } = readSettings(folder);
  const credentials = readCredentials(folder);
  requireUsable(credentials);
  return { format, url, certificate: new X509Certificate(credentials.cert).toString(), authority };
}
