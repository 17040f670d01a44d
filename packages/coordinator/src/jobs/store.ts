import { closeSync, existsSync, openSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "@fedspca/core";
import {
  faultSchema,
  jobIdSchema,
  jobStateSchema,
  type Log,
  readStored,
  readText,
  syncFolder,
  withFile,
  writePrivate,
  writeStored,
} from "@fedspca/protocol";
import * as z from "zod";

const recordSchema = z.object({
  format: z.literal(1),
  job: jobIdSchema,
  analyst: z.string(),
  method: z.string(),
  settings: z.string(),
  roster: z.array(z.string()),
  /** The invited sites that a job without named sites left out, since they were not online. */
  absent: z.array(z.string()).optional(),
  submitted: z.iso.datetime(),
  state: jobStateSchema,
  /** How many rounds it took, once it has ended. */
  rounds: z.int(),
  error: faultSchema.optional(),
});
export type JobRecord = z.infer<typeof recordSchema>;

/** A cancellation is an empty file of this name in the job's folder, which even a full disk has room for, as a rule. */
const MARKS = {
  analyst: { file: "cancelled", by: "" },
  operator: { file: "cancelled-by-operator", by: " by the coordinator's operator" },
} as const;

type Mark = (typeof MARKS)[keyof typeof MARKS];

function cancelled(record: JobRecord, { by }: Mark): JobRecord {
  return {
    ...record,
    state: "cancelled",
    error: { fault: "failed", message: `Job ${record.job} was cancelled${by}.` },
  };
}

/** A folder for each job: its record, its journal while it runs, and its model when it is done. */
export class JobStore {
  private readonly folder: string;

  constructor(root: string) {
    this.folder = join(root, "jobs");
  }

  /** Oldest first. A damaged record is reported and left as it is; it must not keep the other jobs from running. */
  readAll(log: Log): JobRecord[] {
    const ids = existsSync(this.folder)
      ? readdirSync(this.folder).filter((id) => jobIdSchema.safeParse(id).success)
      : [];
    const records = ids.flatMap((job) => {
      try {
        return this.read(job);
      } catch (error) {
        log.error({ job }, messageOf(error));
        return [];
      }
    });
    return records.sort((left, right) => left.submitted.localeCompare(right.submitted));
  }

  has(job: string): boolean {
    return existsSync(join(this.folder, job, "job.json"));
  }

  read(job: string): JobRecord {
    // The mark first: another process may be moving it into the record.
    const mark = this.markOn(job);
    const record = readStored(join(this.folder, job, "job.json"), recordSchema, "a job's record");
    return mark && record.state === "running" ? cancelled(record, mark) : record;
  }

  /** A job that was not acknowledged leaves nothing behind that a restart could take up. */
  create(record: JobRecord): void {
    const existed = this.has(record.job);
    try {
      this.write(record);
    } catch (error) {
      if (!existed) rmSync(join(this.folder, record.job), { recursive: true, force: true });
      throw error;
    }
  }

  markCancelled(job: string, who: keyof typeof MARKS): void {
    const path = join(this.folder, job, MARKS[who].file);
    withFile("write", path, () => {
      closeSync(openSync(path, "w", 0o600));
      syncFolder(join(this.folder, job));
    });
  }

  /** The record as it ends, if the job bears a mark. */
  ifCancelled(record: JobRecord): JobRecord | undefined {
    const mark = this.markOn(record.job);
    return mark && cancelled(record, mark);
  }

  /** Moves a cancellation from its mark into the record. If the disk does not take that, the mark stands. */
  settle(record: JobRecord): void {
    if (!this.markOn(record.job)) return;
    try {
      rmSync(this.journalPath(record.job), { force: true });
      this.write(record);
      for (const { file } of Object.values(MARKS)) rmSync(join(this.folder, record.job, file), { force: true });
    } catch {
      // It is tried again at the next start.
    }
  }

  write(record: JobRecord): void {
    writeStored(join(this.folder, record.job, "job.json"), record);
    // The journal holds more about the data than the model does, and has done its work.
    if (record.state !== "running") rmSync(this.journalPath(record.job), { force: true });
  }

  journalPath(job: string): string {
    return join(this.folder, job, "journal");
  }

  writeModel(job: string, json: string): void {
    writePrivate(join(this.folder, job, "model.json"), json);
  }

  readModel(job: string): string {
    return readText(join(this.folder, job, "model.json"));
  }

  private markOn(job: string): Mark | undefined {
    return Object.values(MARKS).find(({ file }) => existsSync(join(this.folder, job, file)));
  }
}
