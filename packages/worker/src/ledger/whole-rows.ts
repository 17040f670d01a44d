import { existsSync } from "node:fs";
import { join } from "node:path";
import { readStored, writeStored } from "@fedspca/protocol";
import * as z from "zod";
import { rowsChanged } from "./hash-runs.ts";
import { requireSize, syncFile } from "./ledger-files.ts";
import { digestSchema } from "./row-set.ts";

const entrySchema = z.object({
  rows: z.int(),
  /** Of the columns that the job read, and of all numeric ones. Each names a file of row hashes. */
  used: digestSchema,
  whole: digestSchema,
  isSummary: z.boolean(),
});
export type WholeRows = z.infer<typeof entrySchema>;

const ledgerSchema = z.object({ format: z.literal(1), released: z.array(entrySchema) });
const LEDGER = "released.json";

export const keyOf = ({ used, whole }: WholeRows): string => `${used} ${whole}`;

/**
 * The ledger of release 0.1.0: one hash for each row, so only whole rows can be compared. It is kept up, so that a site
 * which goes back to that release is still guarded.
 */
export class WholeRowLedger {
  readonly released: WholeRows[];

  constructor(private readonly folder: string) {
    const path = join(folder, LEDGER);
    this.released = existsSync(path) ? readStored(path, ledgerSchema, "a ledger of released rows").released : [];
  }

  files(): string[] {
    return [LEDGER, ...this.released.flatMap(({ used, whole }) => [used, whole])];
  }

  requireIntact(): void {
    for (const { rows, used, whole, isSummary } of this.released)
      if (!isSummary) for (const file of [used, whole]) requireSize(join(this.folder, file), 8 * rows);
  }

  release(set: WholeRows): void {
    if (this.released.some((earlier) => keyOf(earlier) === keyOf(set))) return;
    if (!set.isSummary) for (const name of new Set([set.used, set.whole])) syncFile(join(this.folder, name));
    writeStored(join(this.folder, LEDGER), { format: 1, released: [...this.released, set] });
    this.released.push(set);
  }

  /** Whether the set differs from a released one, but in fewer than `least` rows. `twins` are judged by their cells. */
  isTooNear(set: WholeRows, least: number, twins: ReadonlySet<string>): boolean {
    const entries = this.released.filter((earlier) => !twins.has(keyOf(earlier)));
    if (entries.some(({ used }) => used === set.used)) return false;
    return entries.some((earlier) => {
      if (Math.abs(earlier.rows - set.rows) >= least) return false;
      // Without rows to compare, only the counts can show that enough has changed.
      if (earlier.isSummary || set.isSummary) return true;
      // Each side covers the other's blind spot: another choice of columns, and a renumbered id column.
      return (["used", "whole"] as const).some((side) => {
        if (earlier[side] === set[side]) return false;
        const changed = rowsChanged(join(this.folder, earlier[side]), join(this.folder, set[side]), least);
        return changed > 0 && changed < least;
      });
    });
  }
}
