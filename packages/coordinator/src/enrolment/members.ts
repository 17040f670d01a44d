import { createHash, randomBytes, timingSafeEqual, X509Certificate } from "node:crypto";
import { existsSync, lchownSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { FedspcaError, naturalOrder, quoted } from "@fedspca/core";
import {
  type Hello,
  type Invite,
  memberNameSchema,
  REVOKED,
  type Role,
  readStored,
  roleSchema,
  WIRE_LIMITS,
  writeStored,
} from "@fedspca/protocol";
import * as z from "zod";
import { readSettings, readTrust, settingsFile } from "./folder.ts";

const memberSchema = z.object({
  format: z.literal(1),
  name: memberNameSchema,
  role: roleSchema,
  /** A secret has 256 random bits, so a fast hash is enough. */
  secretHash: z.string().regex(/^[0-9a-f]{64}$/),
  invited: z.string(),
  revoked: z.string().optional(),
  /** A hash of the key that the invite pins. There is none under an authority, and release 0.1.0 wrote none. */
  pin: z.string().optional(),
});
export type Member = z.infer<typeof memberSchema>;

export const sha256 = (text: string): string => createHash("sha256").update(text).digest("hex");

const pinOf = (certificate: string): string =>
  sha256(new X509Certificate(certificate).publicKey.export({ type: "spki", format: "pem" }).toString());

/** Who has been invited: one file each, read afresh every time, so that commands act on a running coordinator. */
export class Members {
  readonly folder: string;

  constructor(private readonly root: string) {
    this.folder = join(root, "members");
  }

  find(name: string): Member | undefined {
    return existsSync(this.pathOf(name)) ? this.read(this.pathOf(name)) : undefined;
  }

  all(): Member[] {
    const files = existsSync(this.folder) ? readdirSync(this.folder).filter((file) => file.endsWith(".json")) : [];
    return files.map((file) => this.read(join(this.folder, file)));
  }

  activeSites(): string[] {
    return this.all().flatMap(({ name, role, revoked }) => (role === "site" && !revoked ? name : []));
  }

  /** Those whose invites pin another key than the certificate's. */
  lockedOut(certificate: string): { names: string[]; isEveryone: boolean } {
    const [standing, offered] = [this.all().filter(({ revoked }) => !revoked), pinOf(certificate)];
    const names = standing.flatMap(({ name, pin = offered }) => (pin === offered ? [] : name)).sort(naturalOrder);
    return { names, isEveryone: names.length > 0 && names.length === standing.length };
  }

  /** `deliver` stores the invite. It comes first: a name whose invite could not be written must stay free. */
  invite(name: string, role: Role, deliver: (invite: Invite) => void = () => {}): Invite {
    const trust = readTrust(this.root);
    if (!memberNameSchema.safeParse(name).success) {
      const rule = `1 to ${WIRE_LIMITS.nameLength} characters, none of them a control character`;
      throw new FedspcaError("input", `${quoted(name)} cannot be a name. Use ${rule}.`);
    }
    const earlier = this.find(name);
    if (earlier && !earlier.revoked) {
      throw new FedspcaError(
        "input",
        `${quoted(name)} has an invite already. To replace it, \`fedspca revoke\` it first.`,
      );
    }
    const secret = randomBytes(32).toString("base64url");
    const invite: Invite = { ...trust, role, name, secret };
    deliver(invite);
    this.write({
      format: 1,
      name,
      role,
      secretHash: sha256(secret),
      invited: new Date().toISOString(),
      pin: trust.authority ? undefined : pinOf(trust.certificate),
    });
    return invite;
  }

  revoke(name: string): void {
    readSettings(this.root);
    const member = this.find(name);
    if (!member)
      throw new FedspcaError("input", `Nobody named ${quoted(name)} was invited in ${this.root}. Check the spelling.`);
    this.write({ ...member, revoked: member.revoked ?? new Date().toISOString() });
  }

  /** The member that a client has proved to be, or the cause of its refusal. */
  authenticate({ name, role, secret }: Hello): Member | string {
    const wayOut = "Ask the coordinator's operator for a new invite.";
    if (!secret) return `no secret was given. ${wayOut}`;
    const member = this.find(name);
    // An unknown name reads like a wrong secret, so that names cannot be guessed.
    if (!member || !timingSafeEqual(Buffer.from(member.secretHash), Buffer.from(sha256(secret)))) {
      return `the secret is wrong for the name ${quoted(name)}, or belongs to an invite that was replaced. ${wayOut}`;
    }
    if (member.revoked) return REVOKED;
    if (member.role !== role)
      return `this is the invite of ${member.role === "site" ? "a site, which cannot act as an analyst" : "an analyst, who cannot act as a site"}.`;
    return member;
  }

  /** Whether the invite with which a member got in still stands. */
  stillValid({ name, secretHash }: Member): boolean {
    const member = this.find(name);
    return member?.secretHash === secretHash && !member.revoked;
  }

  /** After a `sudo fedspca revoke`, the coordinator's own user must still be able to read the record. */
  private write(member: Member): void {
    const path = this.pathOf(member.name);
    writeStored(path, member);
    if (process.getuid?.() !== 0) return;
    const { uid, gid } = statSync(settingsFile(this.root));
    if (uid !== 0) for (const made of [this.folder, path]) lchownSync(made, uid, gid);
  }

  private read(path: string): Member {
    return readStored(path, memberSchema, "a member's record", "Delete it, and invite that member again.");
  }

  /** A name is users' text, so it is never part of a path. */
  private pathOf(name: string): string {
    return join(this.folder, `${sha256(name).slice(0, 32)}.json`);
  }
}
