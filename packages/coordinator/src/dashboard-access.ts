import { randomBytes } from "node:crypto";
import { type Member, type Members, sha256 } from "./enrolment/members.ts";

const LINK_MS = 5 * 60_000;
export const VISIT_SECONDS = 12 * 3600;
const MOST_TOKENS = 1000;

/** Tokens, kept as hashes and in memory only. */
class Tokens {
  private readonly issued = new Map<string, { member: Member; expires: number }>();

  constructor(private readonly lifetimeMs: number) {}

  issue(member: Member): string {
    const token = randomBytes(32).toString("base64url");
    const [oldest] = this.issued.keys();
    if (this.issued.size >= MOST_TOKENS) this.issued.delete(oldest);
    this.issued.set(sha256(token), { member, expires: Date.now() + this.lifetimeMs });
    return token;
  }

  holder(token: string): Member | undefined {
    const entry = this.issued.get(sha256(token));
    return entry && entry.expires > Date.now() ? entry.member : undefined;
  }

  spend(token: string): Member | undefined {
    const member = this.holder(token);
    this.issued.delete(sha256(token));
    return member;
  }
}

/** An analyst trades the invite for a one-time link, and that for a cookie, so that no secret enters a browser. */
export class DashboardAccess {
  private readonly links = new Tokens(LINK_MS);
  private readonly visits = new Tokens(1000 * VISIT_SECONDS);

  constructor(private readonly members: Members) {}

  linkFor(analyst: Member): string {
    return `/sign-in?ticket=${this.links.issue(analyst)}`;
  }

  /** The cookie's value, if the ticket is good. */
  redeem(ticket: string): string | undefined {
    const member = this.links.spend(ticket);
    return member && this.visits.issue(member);
  }

  analystOf(cookie: string): string | undefined {
    const member = this.visits.holder(cookie);
    return member && this.members.stillValid(member) ? member.name : undefined;
  }
}
