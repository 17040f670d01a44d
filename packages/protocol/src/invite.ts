import { X509Certificate } from "node:crypto";
import * as z from "zod";
import { basePathOf } from "./line/address-ranges.ts";
import { memberNameSchema, releaseSchema } from "./messages.ts";
import { readStored } from "./stored/files.ts";

export const roleSchema = z.enum(["site", "analyst"]);
export type Role = z.infer<typeof roleSchema>;

function isCoordinatorUrl(text: string): boolean {
  if (!URL.canParse(text)) return false;
  const { protocol, pathname, username, password, search, hash } = new URL(text);
  return protocol === "wss:" && /^(\/[\w.~-]+)*\/?$/.test(pathname) && !(username || password || search || hash);
}

export const coordinatorUrlSchema = z
  .string()
  .refine(isCoordinatorUrl, "expected an address of the form wss://HOST:PORT, or wss://HOST:PORT/PATH")
  .transform((text) => new URL(text).origin + basePathOf(text));

function isCertificate(pem: string): boolean {
  try {
    return new X509Certificate(pem).raw.length > 0;
  } catch {
    return false;
  }
}

export const certificateSchema = z.string().refine(isCertificate, "expected a certificate in PEM form");

/** See `Trust` for what the certificate and the authority mean. */
const inviteSchema = z.object({
  /** 2 only where release 0.1.0 could not connect, so that it asks to be upgraded. */
  format: z.literal([1, 2]),
  url: coordinatorUrlSchema,
  certificate: certificateSchema,
  authority: certificateSchema.optional(),
  role: roleSchema,
  name: memberNameSchema,
  secret: z.string().min(1),
});
export type Invite = z.infer<typeof inviteSchema>;

export function readInvite(path: string): Invite {
  return readStored(path, inviteSchema, "an invite", "Ask the coordinator's operator for one from `fedspca invite`.");
}

export const REVOKED = "the invite has been revoked. Ask the coordinator's operator for a new one.";

/** What a client presents at the handshake. */
export const helloSchema = z.object({
  versions: z.array(z.int()).max(100),
  /** Release 0.1.0 does not say. */
  release: releaseSchema.optional(),
  role: roleSchema,
  name: memberNameSchema,
  secret: z.string().max(200).optional(),
});
export type Hello = z.infer<typeof helloSchema>;
