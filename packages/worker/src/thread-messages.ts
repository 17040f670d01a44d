import type { Fault } from "@fedspca/core";
import type { Log } from "@fedspca/protocol";
import type { DataSpec, Part } from "@fedspca/tables";
import type { SiteSettings } from "./dispatch.ts";

export interface ThreadSettings extends SiteSettings {
  readonly data: DataSpec;
  /** In a simulation, this site's part of a file that all read. */
  readonly part?: Part;
  /** Whether to read all of the data at the start, and say what it holds. */
  readonly inspect: boolean;
}

/** The thread is sent each request's bytes as they came, and answers with these. */
export type FromThread =
  | { readonly kind: "ready" }
  /** A write waits for the disk. Repeated while it does. */
  | { readonly kind: "stalled"; readonly trouble: string }
  /** A job that the site accepted has ended. */
  | { readonly kind: "served" }
  | { readonly kind: "unfit"; readonly fault: Fault; readonly message: string }
  /** One for each request, in any order; without `bytes` when the request takes no answer. */
  | { readonly kind: "handled"; readonly number: number; readonly bytes?: Uint8Array }
  | {
      readonly kind: "log";
      readonly level: keyof Log;
      readonly fields: Record<string, unknown>;
      readonly message: string;
    };

export type ToThread =
  | { readonly kind: "request"; readonly number: number; readonly bytes: Uint8Array }
  /** Cancel all queries, and end. */
  | { readonly kind: "stop" };
