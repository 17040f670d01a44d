import { createHash, randomUUID } from "node:crypto";
import { existsSync, readdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { Selection, Summary } from "@fedspca/core";
import type { RowWitness } from "@fedspca/methods";
import { requestFor } from "@fedspca/methods";
import { bytesOfDoubles, makePrivateFolder, readStored, writeStored } from "@fedspca/protocol";
import * as z from "zod";
import { DealLedger } from "./deal-ledger.ts";
import { FirstPseudocount } from "./first-pseudocount.ts";
import { HashRunWriter, rowsChanged, syncFile } from "./hash-runs.ts";
import { columnKeys, hashRows } from "./row-hashes.ts";

const digest = z.string().regex(/^[0-9a-f]{64}$/);

const rowSetSchema = z.object({
  rows: z.int(),
  /** Of the columns that the job reads, and of all numeric ones. Each names a file of row hashes. */
  used: digest,
  whole: digest,
  /** A summary has no rows to hash. */
  isSummary: z.boolean(),
});
/** The rows behind a job. */
export type RowSet = z.infer<typeof rowSetSchema>;

const ledgerSchema = z.object({ format: z.literal(1), released: z.array(rowSetSchema) });
const LEDGER = "released.json";

export interface Witnessed {
  readonly set: RowSet;
  /** Covers the cells, their order, the columns and the sources: all that a job's replies depend on. */
  readonly fingerprint: string;
}

/** Remembers which rows each job has rested on, so that no later job can differ from one of them by just a few. */
export class RowLedger {
  readonly deals: DealLedger;
  readonly pseudocount: FirstPseudocount;
  private readonly folder: string;
  private readonly released: RowSet[];

  constructor(state: string) {
    this.deals = new DealLedger(state);
    this.pseudocount = new FirstPseudocount(state);
    this.folder = join(state, "rows");
    makePrivateFolder(this.folder);
    const path = join(this.folder, LEDGER);
    this.released = existsSync(path) ? readStored(path, ledgerSchema, "a ledger of released rows").released : [];
  }

  /** Removes the hashes of rows that no job came to use. Only while no job is open. */
  tidy(): void {
    const needed = new Set([LEDGER, ...this.released.flatMap(({ used, whole }) => [used, whole])]);
    for (const file of readdirSync(this.folder))
      if (!needed.has(file)) rmSync(join(this.folder, file), { force: true });
  }

  witness(selection: Selection, onFinish: (witnessed: Witnessed) => void): RowWitness {
    const read = requestFor(selection).numbers;
    const keys = columnKeys([...read, ...selection.unused]);
    const sides = (["used", "whole"] as const).map((side) => {
      const draft = join(this.folder, randomUUID());
      return { side, draft, writer: new HashRunWriter(draft), hash: createHash("sha256") };
    });
    const labels = createHash("sha256").update(JSON.stringify([read, selection.source]));
    let rows = 0;
    return {
      add({ values, raw = values, labels: texts }, kept) {
        const hashes = hashRows(raw, kept, keys, read.length);
        for (const { side, writer, hash } of sides) {
          hash.update(bytesOfDoubles(hashes[side]));
          for (const value of hashes[side]) writer.add(value);
        }
        if (texts.length > 0)
          labels.update(kept.map((row) => texts.map((cells) => JSON.stringify(cells[row])).join("")).join(""));
        rows += kept.length;
      },
      finish: () => {
        const [used, whole] = sides.map(({ writer, hash, draft }) => {
          const name = hash.digest("hex");
          writer.flush();
          if (existsSync(join(this.folder, name))) rmSync(draft);
          else renameSync(draft, join(this.folder, name));
          return name;
        });
        onFinish({ set: { rows, used, whole, isSummary: false }, fingerprint: labels.update(used).digest("hex") });
      },
    };
  }

  /** Whether the set differs from a released one, but in fewer than `least` rows. */
  isTooNear(set: RowSet, least: number): boolean {
    if (least === 0 || this.released.some(({ used }) => used === set.used)) return false;
    return this.released.some((earlier) => {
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

  release(set: RowSet): void {
    if (this.released.some(({ used, whole }) => used === set.used && whole === set.whole)) return;
    if (!set.isSummary) for (const name of new Set([set.used, set.whole])) syncFile(join(this.folder, name));
    writeStored(join(this.folder, LEDGER), { format: 1, released: [...this.released, set] });
    this.released.push(set);
  }
}

export function witnessSummary({ columns, rows, mean, covariance }: Summary): Witnessed {
  const hash = createHash("sha256").update(JSON.stringify([columns, rows]));
  if (mean) hash.update(bytesOfDoubles(mean));
  const fingerprint = hash.update(bytesOfDoubles(covariance.data)).digest("hex");
  return { set: { rows, used: fingerprint, whole: fingerprint, isSummary: true }, fingerprint };
}
