import { createReadStream, existsSync } from "node:fs";
import { createInterface } from "node:readline";
import { counted, quoted, quotedList } from "@fedspca/core";
import { parseJson } from "@fedspca/protocol";
import * as z from "zod";
import { type AuditEvent, auditEventSchema, auditFile } from "./audit-log.ts";
import { describeBudget } from "./budget.ts";
import { requireStateFolder } from "./identity.ts";

const lineSchema = z.object({ format: z.literal(1), time: z.string() }).and(auditEventSchema);

const FORMS = {
  masked: "masked: only the total over all sites could be read",
  unmasked: "not masked",
  alone: "read by the coordinator as this site's",
} as const;

interface Tally {
  readonly text: string;
  replies: number;
  repeats: number;
  bytes: number;
}

/** One job's story: sentences, and a running tally for each step. */
type Story = Map<string, string | Tally>;

const named = (columns: readonly string[]): string =>
  counted(columns.length, "column") + (columns.length > 0 ? `: ${quotedList(columns)}` : "");

/** Such a job is accepted before its rows are read, so only its replies have their count. */
const sharesColumns = (entry: AuditEvent): boolean =>
  entry.event === "accepted" && z.object({ sharedColumns: z.literal(true) }).safeParse(entry.settings).success;

function sentenceFor(entry: Exclude<AuditEvent, { event: "sent" }>, time: string): string {
  switch (entry.event) {
    case "offered":
      return `At ${time}, analyst ${quoted(entry.analyst)} asked for ${entry.method} on sites ${quotedList(entry.sites, 20)}.`;
    case "charged":
      return `At ${time}, it was charged epsilon ${entry.epsilon} at delta ${entry.delta} (rho ${Number(entry.rho.toPrecision(4))}).`;
    case "inquired": {
      const told =
        entry.refusal?.replaceAll("\n", " ") ??
        (entry.columns ? `the names of ${named(entry.columns)}.` : "that the job would be held for approval.");
      return `At ${time}, analyst ${quoted(entry.analyst)} asked ${entry.settings ? "for a dry run" : "which columns the site has"}, and was told: ${told}`;
    }
    case "waiting":
      return "It was held for approval.";
    case "decided":
      return `At ${time}, user ${quoted(entry.by)} ${entry.approved ? "approved" : "rejected"} it.`;
    case "allowed":
      return `At ${time}, user ${quoted(entry.by)} allowed the change to the rows, for the reason ${quoted(entry.reason)}.`;
    case "accepted":
      return sharesColumns(entry)
        ? `It was to use the columns that all sites have, of this site's ${named(entry.columns)}.`
        : `It used ${counted(entry.rows, "row")} of ${named(entry.columns)}.`;
    case "refused":
    case "failed":
      return `At ${time}, the site told the coordinator: ${entry.message.replaceAll("\n", " ")}`;
    case "closed":
      return `It ended at ${time}.`;
  }
}

function told(part: string | Tally): string {
  if (typeof part === "string") return `  ${part}`;
  const repeats = part.repeats > 0 ? `, of which ${part.repeats} repeated an earlier one` : "";
  return `  - Sent ${counted(part.replies, "time")}${repeats}, ${counted(part.bytes, "byte")} in all: ${part.text}`;
}

/** A job is shown, whole, if it meets all that is given. */
export interface AuditFilter {
  readonly job?: string;
  readonly analyst?: string;
  /** In milliseconds since the epoch. One of the job's events must lie in between. */
  readonly since?: number;
  readonly until?: number;
}

/** Undefined for a line that cannot be read. */
async function* entriesIn(state: string): AsyncIterable<z.infer<typeof lineSchema> | undefined> {
  if (!existsSync(auditFile(state))) return;
  for await (const line of createInterface({ input: createReadStream(auditFile(state)) }))
    yield lineSchema.safeParse(parseJson(line)).data;
}

async function jobTest(state: string, { job, analyst, since, until }: AuditFilter): Promise<(id: string) => boolean> {
  const isNamed = (id: string): boolean => id === (job ?? id);
  if ((analyst ?? since ?? until) === undefined) return isNamed;
  const [inTime, ofAnalyst] = [new Set<string>(), new Set<string>()];
  for await (const entry of entriesIn(state)) {
    if (!entry) continue;
    const time = Date.parse(entry.time);
    if (time >= (since ?? time) && time <= (until ?? time)) inTime.add(entry.job);
    if ("analyst" in entry && entry.analyst === analyst) ofAnalyst.add(entry.job);
  }
  return (id) => isNamed(id) && inTime.has(id) && (analyst === undefined || ofAnalyst.has(id));
}

/** The audit log in plain words, job by job. */
export async function summariseAudit(state: string, filter: AuditFilter = {}): Promise<string> {
  requireStateFolder(state);
  const isShown = await jobTest(state, filter);
  const stories = new Map<string, Story>();
  const [all, uncounted] = [new Set<string>(), new Set<string>()];
  let [unreadable, refusals, bytes] = [0, 0, 0];
  for await (const entry of entriesIn(state)) {
    if (entry) all.add(entry.job);
    else unreadable += 1;
    if (!entry || !isShown(entry.job)) continue;
    const story: Story = stories.get(entry.job) ?? new Map();
    stories.set(entry.job, story);
    if (entry.event !== "sent") {
      if (entry.event === "refused") refusals += 1;
      if (sharesColumns(entry)) uncounted.add(entry.job);
      story.set(`event ${story.size}`, sentenceFor(entry, entry.time));
      continue;
    }
    if (entry.rows > 0 && uncounted.delete(entry.job)) story.set("rows", `It used ${counted(entry.rows, "row")}.`);
    const text = `${entry.sends} (${entry.discloses}; ${FORMS[entry.form]}).`;
    const earlier = story.get(`step ${entry.step}`);
    const tally = typeof earlier === "object" ? earlier : { text, replies: 0, repeats: 0, bytes: 0 };
    story.set(`step ${entry.step}`, tally);
    tally.replies += 1;
    tally.repeats += Number(entry.again);
    tally.bytes += entry.bytes;
    bytes += entry.bytes;
  }
  const damage = unreadable > 0 ? ` ${counted(unreadable, "line")} of the log could not be read.` : "";
  const total =
    stories.size === 0 && Object.values(filter).some((value) => value !== undefined)
      ? `No job matches. The log holds ${counted(all.size, "job")}.`
      : `In all: ${counted(stories.size, "job")}, ${counted(refusals, "refusal")}, ${counted(bytes, "byte")} of replies.`;
  return [
    ...[...stories].map(([job, story]) => [`Job ${job}`, ...[...story.values()].map(told)].join("\n")),
    total + damage,
    describeBudget(state),
  ]
    .filter(Boolean)
    .join("\n\n");
}
