import type { Fault } from "@fedspca/core";
import type { Invite } from "@fedspca/protocol";
import type { Stance } from "@fedspca/worker";
import type { PlannedSite } from "./plan.ts";

/** What a simulation tells a worker process, over the pipe between parent and child. */
export interface SiteOrders extends Stance, Omit<PlannedSite, "name"> {
  readonly invite: Invite;
  readonly state: string;
  /** The whole simulation's temporary folder. */
  readonly root: string;
}

export type FromSite =
  | { readonly kind: "connected" }
  /** What the site showed at home, and what it sent in its place. Here, home is the user's own terminal. */
  | { readonly kind: "detail"; readonly sent: string; readonly message: string }
  | { readonly kind: "stopped"; readonly fault: Fault; readonly message: string };
