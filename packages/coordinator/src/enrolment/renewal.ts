import { X509Certificate } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import { messageOf, quotedList } from "@fedspca/core";
import { datesFault, expiryWarning, type Log } from "@fedspca/protocol";
import type { Credentials } from "./certificate.ts";
import { requireAcceptable, requireUsable } from "./credentials.ts";
import { readCredentials, type Settings } from "./folder.ts";
import { Members } from "./members.ts";

const DAY_MS = 86_400_000;
/** The two files are replaced one after the other, so they may rightly disagree for a moment. */
const GRACE_MS = 2000;

/** The certificate that is served. It follows the folder's files, but never to one that would lock the members out. */
export class ServedCertificate {
  credentials: Credentials;
  private certificate: X509Certificate;
  private warned = 0;
  private isRefusedByAll = false;
  private refusal?: { cause: string; since: number; isLogged?: boolean };

  constructor(
    private readonly folder: string,
    private readonly settings: Settings,
    private readonly log: Log,
  ) {
    this.credentials = readCredentials(folder);
    requireUsable(this.credentials);
    this.certificate = new X509Certificate(this.credentials.cert);
  }

  get expires(): Date {
    return new Date(this.certificate.validTo);
  }

  /** Why no client can connect, if none can. */
  get fault(): string | undefined {
    const dates = datesFault(this.certificate);
    if (dates) return `the certificate ${dates}`;
    return this.isRefusedByAll ? "the certificate is not one that the invites accept" : undefined;
  }

  /** A start has no earlier certificate to fall back on, so it serves what it finds, and can only say who is locked out. */
  async judgeAtStart(): Promise<void> {
    const cause = await this.judge().catch(messageOf);
    if (cause) this.log.error({}, cause);
  }

  /** Called as time passes. The files are read, not watched, so that a link which is pointed elsewhere counts too. */
  async refresh(serve: (credentials: Credentials) => void): Promise<void> {
    try {
      const found = readCredentials(this.folder);
      if (!isDeepStrictEqual(found, this.credentials)) await this.adopt(found, serve);
      this.refusal = undefined;
      if (this.isRefusedByAll) await this.judge();
    } catch (error) {
      this.refuse(messageOf(error));
    }
    const warning = expiryWarning(this.certificate);
    if (!warning || Date.now() - this.warned < DAY_MS) return;
    this.warned = Date.now();
    this.log.warn({}, `the certificate ${warning}. Put a renewed one into ${this.folder}; no restart is needed.`);
  }

  /** Why invites refuse what is served, if some do. */
  private async judge(): Promise<string | undefined> {
    const { url, authority, ingress } = this.settings;
    const certificate = this.credentials.cert;
    if (ingress || datesFault(this.certificate)) return undefined;
    if (authority) {
      const cause = await requireAcceptable(this.credentials, { url, certificate, authority }).catch(messageOf);
      this.isRefusedByAll = Boolean(cause);
      return cause || undefined;
    }
    const { names, isEveryone } = new Members(this.folder).lockedOut(certificate);
    this.isRefusedByAll = isEveryone;
    if (names.length === 0) return undefined;
    return `the invites of ${quotedList(names)} pin another key than the certificate's. Put that key's certificate back and restart, or revoke and invite them again.`;
  }

  private async adopt(found: Credentials, serve: (credentials: Credentials) => void): Promise<void> {
    const { url, authority, ingress } = this.settings;
    const trust = ingress ? { certificate: found.cert } : { certificate: this.credentials.cert, authority };
    await requireAcceptable(found, { url, ...trust });
    serve(found);
    [this.credentials, this.certificate, this.warned] = [found, new X509Certificate(found.cert), 0];
    this.log.info({ expires: this.expires }, "certificate reloaded");
  }

  private refuse(cause: string): void {
    if (this.refusal?.cause !== cause) this.refusal = { cause, since: Date.now() };
    if (this.refusal.isLogged || Date.now() - this.refusal.since < GRACE_MS) return;
    this.refusal.isLogged = true;
    this.log.error({}, `the new certificate is not used, and the earlier one is still served. ${cause}`);
  }
}
