import { closeSync, fdatasyncSync, fstatSync, openSync, readSync, truncateSync, writeSync } from "node:fs";
import { join } from "node:path";
import { RELEASE } from "@fedspca/core";
import { patiently, withFile } from "@fedspca/protocol";
import * as z from "zod";

const event = <Name extends string, Shape extends z.ZodRawShape>(name: Name, shape: Shape) =>
  z.object({ event: z.literal(name), job: z.string(), ...shape });

export const auditEventSchema = z.discriminatedUnion("event", [
  event("offered", {
    analyst: z.string(),
    method: z.string(),
    sites: z.array(z.string()),
    settings: z.unknown().optional(),
  }),
  /** No job: a dry run, or without `settings` a question about columns. The names and the refusal are what was sent. */
  event("inquired", {
    analyst: z.string(),
    settings: z.unknown().optional(),
    columns: z.array(z.string()).optional(),
    refusal: z.string().optional(),
  }),
  event("waiting", {}),
  event("decided", { approved: z.boolean(), by: z.string() }),
  /** By `allow-change`, for the rows that this job was refused. */
  event("allowed", { reason: z.string(), by: z.string() }),
  event("accepted", { rows: z.int(), columns: z.array(z.string()), settings: z.unknown() }),
  event("charged", { epsilon: z.number(), delta: z.number(), rho: z.number() }),
  event("sent", {
    round: z.int(),
    step: z.string(),
    discloses: z.string(),
    sends: z.string(),
    form: z.enum(["masked", "unmasked", "alone"]),
    rows: z.int(),
    bytes: z.int(),
    /** The same reply as before, sent again after a lost connection or a restart. */
    again: z.boolean(),
  }),
  /** `message` is exactly what was sent. */
  event("refused", { message: z.string() }),
  event("failed", { message: z.string() }),
  event("closed", {}),
]);
export type AuditEvent = z.infer<typeof auditEventSchema>;

export const auditFile = (state: string): string => join(state, "audit.jsonl");

/** One line of JSON for each event, only ever appended. A reply's line is written before the reply leaves. */
export class AuditLog {
  private readonly path: string;
  private readonly file: number;
  private lastOffered?: string;

  constructor(state: string) {
    this.path = auditFile(state);
    this.file = withFile("write", this.path, () => patiently(() => openSync(this.path, "a+", 0o600)));
    const { size } = fstatSync(this.file);
    const last = Buffer.from("\n");
    if (size > 0) readSync(this.file, last, 0, 1, size - 1);
    // A line that a crash cut short must not swallow the next one.
    if (last.toString() !== "\n") this.append("\n");
  }

  write(entry: AuditEvent): void {
    if (entry.event === "offered") {
      // A job that is opened again after disk trouble was still offered only once.
      if (this.lastOffered === JSON.stringify(entry)) return;
      this.lastOffered = JSON.stringify(entry);
    }
    this.append(`${JSON.stringify({ format: 1, release: RELEASE, time: new Date().toISOString(), ...entry })}\n`);
    // Rounds can take a millisecond, so their lines reach the disk with the next event, or in the system's own time.
    if (entry.event !== "sent") withFile("write", this.path, () => patiently(() => fdatasyncSync(this.file)));
  }

  close(): void {
    closeSync(this.file);
  }

  /** The whole text or none of it. */
  private append(text: string): void {
    const bytes = Buffer.from(text);
    const attempt = (): void => {
      let done = 0;
      try {
        while (done < bytes.length) done += writeSync(this.file, bytes, done);
      } catch (error) {
        if (done > 0) truncateSync(this.path, fstatSync(this.file).size - done);
        throw error;
      }
    };
    withFile("write", this.path, () => patiently(attempt));
  }
}
