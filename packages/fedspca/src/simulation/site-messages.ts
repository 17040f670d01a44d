import type { Fault } from "@fedspca/core";
import type { Invite } from "@fedspca/protocol";
import type { Stance } from "@fedspca/worker";
import type { PlannedSite } from "./plan.ts";
import type { SiteDetail } from "./site-details.ts";

/** What a simulation tells a worker process, over the pipe between parent and child. */
export interface SiteOrders extends Stance, Omit<PlannedSite, "name"> {
  readonly invite: Invite;
  readonly state: string;
  /** The whole simulation's temporary folder. */
  readonly root: string;
}

export type FromSite =
  | { readonly kind: "connected" }
  | ({ readonly kind: "detail"; readonly job: string } & Omit<SiteDetail, "site">)
  | { readonly kind: "stopped"; readonly fault: Fault; readonly message: string };
