import { existsSync } from "node:fs";
import { join } from "node:path";
import { readStored, writeStored } from "@fedspca/protocol";
import * as z from "zod";
import { idOf, type RowSet } from "./row-set.ts";

const KEPT_REFUSALS = 50;

const changeSchema = z.object({
  job: z.string(),
  /** For the steward: who asked for what. */
  description: z.string(),
  /** Pairs of ids: rows that were refused, and the released rows that they were too near. */
  pairs: z.array(z.tuple([z.string(), z.string()])),
  /** The snapshot of the text that the job read. */
  labels: z.string().optional(),
});
/** A small change that the site has refused, or that its steward has allowed. */
export type Change = z.infer<typeof changeSchema>;
const fileSchema = z.object({ format: z.literal(1), changes: z.array(changeSchema) });

/** Stands for the entries of release 0.1.0 in a pair. */
export const WHOLE_ROWS = "whole rows";
export const CHANGE_FILES = ["refused.json", "allowed.json"] as const;

export const labelsOf = ({ view }: RowSet): string | undefined => view.snapshots[1]?.digest;

/** Two files, since the worker writes the one and `allow-change` the other. Each is read anew when it is needed. */
export class Allowances {
  constructor(private readonly folder: string) {}

  /** Oldest first. */
  refused(): Change[] {
    return this.read("refused.json");
  }

  isAllowed({ pairs, labels }: Change): boolean {
    const terms = JSON.stringify([pairs, labels]);
    return this.read("allowed.json").some((change) => JSON.stringify([change.pairs, change.labels]) === terms);
  }

  /** Whether the steward has let these two out side by side. Where text is compared, it must be the text refused. */
  covers(set: RowSet, earlier: RowSet | typeof WHOLE_ROWS, comparesLabels: boolean): boolean {
    const [own, other] = [idOf(set), earlier === WHOLE_ROWS ? earlier : idOf(earlier)];
    return this.read("allowed.json").some(
      ({ pairs, labels }) =>
        (!comparesLabels || labels === labelsOf(set)) &&
        pairs.some(([left, right]) => (left === own && right === other) || (left === other && right === own)),
    );
  }

  refuse(change: Change): void {
    const others = this.refused().filter(({ job }) => job !== change.job);
    this.write("refused.json", [...others, change].slice(-KEPT_REFUSALS));
  }

  allow(change: Change): void {
    this.write("allowed.json", [...this.read("allowed.json"), change]);
  }

  private read(file: (typeof CHANGE_FILES)[number]): Change[] {
    const path = join(this.folder, file);
    return existsSync(path) ? readStored(path, fileSchema, "a list of changes to the rows").changes : [];
  }

  private write(file: (typeof CHANGE_FILES)[number], changes: Change[]): void {
    writeStored(join(this.folder, file), { format: 1, changes });
  }
}
