import { X509Certificate } from "node:crypto";
import * as z from "zod";
import { memberNameSchema, releaseSchema } from "./messages.ts";
import { readStored } from "./stored/files.ts";

export const roleSchema = z.enum(["site", "analyst"]);
export type Role = z.infer<typeof roleSchema>;

export const coordinatorUrlSchema = z.string().refine((text) => {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  return url?.protocol === "wss:" && url.pathname === "/" && !url.username && !url.search;
}, "expected an address of the form wss://HOST:PORT");

function isCertificate(pem: string): boolean {
  try {
    return new X509Certificate(pem).raw.length > 0;
  } catch {
    return false;
  }
}

const inviteSchema = z.object({
  format: z.literal(1),
  url: coordinatorUrlSchema,
  /** The coordinator's own certificate, in PEM. No other is accepted. */
  certificate: z.string().refine(isCertificate, "expected a certificate in PEM form"),
  role: roleSchema,
  name: memberNameSchema,
  secret: z.string().min(1),
});
export type Invite = z.infer<typeof inviteSchema>;

export function readInvite(path: string): Invite {
  return readStored(path, inviteSchema, "an invite", "Ask the coordinator's operator for one from `fedspca invite`.");
}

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
