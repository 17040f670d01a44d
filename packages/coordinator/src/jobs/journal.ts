import { FedspcaError } from "@fedspca/core";
import { type Accepted, type JournalRecord, journalRecord, RecordLog } from "@fedspca/protocol";

export type FinishedRound = Extract<JournalRecord, { kind: "finished" }>;

/**
 * A job's finished rounds. It is not flushed to the disk: a round that a power cut takes with it is simply asked for
 * again, with the same input.
 */
export class Journal {
  private readonly log: RecordLog;

  constructor(path: string) {
    this.log = new RecordLog(path);
  }

  get rounds(): number {
    return Math.max(this.log.length - 1, 0);
  }

  /** The sites' acceptances, in the roster's order, once all have accepted. */
  opening(): Accepted[] | undefined {
    return this.log.length > 0 ? this.read(0, "opened").sites : undefined;
  }

  round(index: number): FinishedRound {
    return this.read(index + 1, "finished");
  }

  append(record: JournalRecord): void {
    this.log.append(journalRecord.encode(record));
  }

  close(): void {
    this.log.close();
  }

  private read<Kind extends JournalRecord["kind"]>(
    position: number,
    kind: Kind,
  ): Extract<JournalRecord, { kind: Kind }> {
    const record: JournalRecord | undefined = journalRecord.decode(this.log.read(position));
    if (record?.kind !== kind) throw new FedspcaError("failed", "The job's journal is damaged. Submit the job again.");
    return record as Extract<JournalRecord, { kind: Kind }>;
  }
}
