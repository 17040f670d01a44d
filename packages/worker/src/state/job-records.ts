import { existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { KERNELS } from "@fedspca/numerics";
import { jobIdSchema, readStored, writeStored } from "@fedspca/protocol";
import * as z from "zod";

const recordSchema = z.object({
  format: z.literal(1),
  job: jobIdSchema,
  analyst: z.string(),
  settings: z.string(),
  roster: z.array(z.string()),
  offered: z.string(),
  /** What the job reads. If either has changed after a restart, the job cannot go on. */
  fingerprint: z.string(),
  columns: z.array(z.string()),
  rows: z.int(),
  /** Why the job would fail if it were approved. It stays at the site. */
  obstacle: z.string().optional(),
  /** Whether the job's key says that its masks bind the whole transcript. Not so if release 0.1.0 accepted the job. */
  bindsTranscript: z.boolean().optional(),
  /** Whether the job rests on a database's summary, which is stored beside this record. */
  hasSummary: z.boolean().optional(),
  /** The arithmetic that the job was accepted with, and that a replay must use. Release 0.1.0 had only `plain`. */
  kernel: z.enum(KERNELS).optional(),
  /** The job's X25519 key, once the job is accepted. */
  privateKey: z.string().optional(),
  /** Every site's public key, in base64, once round 0 has brought them. */
  keys: z
    .array(z.object({ site: z.string(), jobKey: z.base64(), identity: z.base64(), signature: z.base64() }))
    .optional(),
});
export type JobRecord = z.infer<typeof recordSchema>;

const replySchema = z.object({ format: z.literal(1), values: z.array(z.number()) });

const decisionSchema = z.object({ format: z.literal(1), approved: z.boolean(), by: z.string() });
export type Decision = z.infer<typeof decisionSchema>;

/** The jobs that a site has been offered and that have not ended: one folder each. */
export class JobRecords {
  private readonly folder: string;

  constructor(state: string) {
    this.folder = join(state, "jobs");
  }

  ids(): string[] {
    return existsSync(this.folder) ? readdirSync(this.folder).filter((id) => jobIdSchema.safeParse(id).success) : [];
  }

  read(job: string): JobRecord | undefined {
    const path = this.pathOf(job, "job.json");
    return existsSync(path) ? readStored(path, recordSchema, "a job's record") : undefined;
  }

  /** False for a record that cannot be read, which must not keep its job from being closed. */
  isAccepted(job: string): boolean {
    try {
      return this.read(job)?.privateKey !== undefined;
    } catch {
      return false;
    }
  }

  write(record: JobRecord): void {
    writeStored(this.pathOf(record.job, "job.json"), record);
  }

  /** A file of its own, because another process writes it. */
  decision(job: string): Decision | undefined {
    const path = this.pathOf(job, "decision.json");
    return existsSync(path) ? readStored(path, decisionSchema, "a decision") : undefined;
  }

  decide(job: string, decision: Decision): void {
    writeStored(this.pathOf(job, "decision.json"), decision);
  }

  /** The hash of each round's input. */
  roundsPath(job: string): string {
    return this.pathOf(job, "rounds");
  }

  summaryPath(job: string): string {
    return this.pathOf(job, "summary.json");
  }

  /** Stores a noisy reply for good before it is used. Fresh noise on the same rows would average the old away. */
  async noisyReply(job: string, reply: string, make: () => Promise<Float64Array>): Promise<Float64Array> {
    const path = this.pathOf(job, `${reply}.json`);
    if (existsSync(path)) return Float64Array.from(readStored(path, replySchema, "a noisy reply").values);
    const values = await make();
    writeStored(path, { format: 1, values: Array.from(values) });
    return values;
  }

  /** Also destroys the job's key. */
  remove(job: string): void {
    rmSync(this.pathOf(job, ""), { recursive: true, force: true });
  }

  private pathOf(job: string, file: string): string {
    return join(this.folder, jobIdSchema.parse(job), file);
  }
}
