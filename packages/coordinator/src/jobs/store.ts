import { existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "@fedspca/core";
import {
  faultSchema,
  jobIdSchema,
  jobStateSchema,
  type Log,
  readStored,
  readText,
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
  submitted: z.iso.datetime(),
  state: jobStateSchema,
  /** How many rounds it took, once it has ended. */
  rounds: z.int(),
  error: faultSchema.optional(),
});
export type JobRecord = z.infer<typeof recordSchema>;

/** A folder for each job: its record, its journal while it runs, and its model when it is done. */
export class JobStore {
  private readonly folder: string;

  constructor(root: string) {
    this.folder = join(root, "jobs");
  }

  /** Oldest first. A damaged record is reported and left as it is; it must not keep the other jobs from running. */
  readAll(log: Log): JobRecord[] {
    const ids = existsSync(this.folder) ? readdirSync(this.folder) : [];
    const records = ids.flatMap((job) => {
      try {
        return readStored(join(this.folder, job, "job.json"), recordSchema, "a job's record");
      } catch (error) {
        log.error({ job }, messageOf(error));
        return [];
      }
    });
    return records.sort((left, right) => left.submitted.localeCompare(right.submitted));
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
}
