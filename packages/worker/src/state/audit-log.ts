import { closeSync, fstatSync, openSync, readSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { RELEASE } from "@fedspca/core";
import * as z from "zod";

const event = <Name extends string, Shape extends z.ZodRawShape>(name: Name, shape: Shape) =>
  z.object({ event: z.literal(name), job: z.string(), ...shape });

export const auditEventSchema = z.discriminatedUnion("event", [
  event("offered", { analyst: z.string(), method: z.string(), sites: z.array(z.string()) }),
  event("waiting", {}),
  event("decided", { approved: z.boolean(), by: z.string() }),
  event("accepted", { rows: z.int(), columns: z.array(z.string()), settings: z.unknown() }),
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
  private readonly file: number;

  constructor(state: string) {
    this.file = openSync(auditFile(state), "a+", 0o600);
    const { size } = fstatSync(this.file);
    const last = Buffer.from("\n");
    if (size > 0) readSync(this.file, last, 0, 1, size - 1);
    // A line that a crash cut short must not swallow the next one.
    if (last.toString() !== "\n") writeFileSync(this.file, "\n");
  }

  write(entry: AuditEvent): void {
    writeFileSync(
      this.file,
      `${JSON.stringify({ format: 1, release: RELEASE, time: new Date().toISOString(), ...entry })}\n`,
    );
  }

  close(): void {
    closeSync(this.file);
  }
}
