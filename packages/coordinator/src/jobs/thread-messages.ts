import type { Fault, HistoryPoint } from "@fedspca/core";
import type { Terms } from "@fedspca/protocol";
import type { Timeouts } from "../patience.ts";
import type { Answers, Request } from "../sites.ts";

export interface Assignment {
  readonly terms: Terms;
  /** Those that the coordinator has of its own, from before the first round. */
  readonly warnings: readonly string[];
  readonly journal: string;
  /** Milliseconds since the epoch. */
  readonly submitted: number;
}

/** What has happened since the thread last spoke. It rides on other messages, to save a hop in each round. */
export interface News {
  readonly rounds: { round: number; step: string }[];
  readonly points: HistoryPoint[];
  readonly warnings: string[];
}

export type ToJobThread = ({ readonly kind: "start" } & Assignment) | ({ readonly kind: "answers" } & Answers);

export type Outcome =
  | { readonly kind: "done"; readonly model: string }
  | { readonly kind: "failed"; readonly fault: Fault; readonly message: string; readonly stack?: string };

export interface Question {
  readonly kind: "ask";
  readonly requests: Request[];
  readonly timeouts: Timeouts;
}

/** Carries only the news, since a warning must not wait for a round that may be minutes away. */
export interface Bulletin {
  readonly kind: "news";
}

export type FromJobThread =
  | ({ readonly news: News } & (Outcome | Question | Bulletin))
  /** The journal cannot be written, and the thread waits until it can. */
  | { readonly kind: "stalled"; readonly trouble: string };
