import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Deal } from "@fedspca/core";
import { readStored, writeStored } from "@fedspca/protocol";
import * as z from "zod";

const entrySchema = z.object({ key: z.string(), dropped: z.array(z.array(z.int())) });
const ledgerSchema = z.object({ format: z.literal(1), deals: z.array(entrySchema) });
type Entry = Pick<Deal, "key" | "dropped">;

/** In how many rows each fold differs, a swap counting as one. */
function changesByFold(left: Entry, right: Entry): number[] {
  return left.dropped.map((rows, fold) => {
    const others = new Set(right.dropped[fold]);
    return Math.max(rows.length, others.size) - rows.filter((row) => others.has(row)).length;
  });
}

/** Remembers each deal of the rows to folds that the site has served. */
export class DealLedger {
  private readonly path: string;
  private readonly deals: Entry[];

  constructor(state: string) {
    this.path = join(state, "deals.json");
    this.deals = existsSync(this.path) ? readStored(this.path, ledgerSchema, "a ledger of folds").deals : [];
  }

  /** Whether the site has served other deals, and never this one. */
  isAnother({ key }: Deal): boolean {
    return this.deals.length > 0 && this.deals.every((earlier) => earlier.key !== key);
  }

  /** Whether the job drops other rows than an earlier one, so that some fold differs in fewer than `least`. */
  isTooNear(deal: Deal, least: number): boolean {
    return this.changesTo(deal).some((changes) => changes.some((rows) => rows > 0 && rows < least));
  }

  release(deal: Deal): void {
    if (this.changesTo(deal).some((changes) => changes.every((rows) => rows === 0))) return;
    const entry = { key: deal.key, dropped: deal.dropped };
    writeStored(this.path, { format: 1, deals: [...this.deals, entry] });
    this.deals.push(entry);
  }

  private changesTo(deal: Deal): number[][] {
    return this.deals.filter(({ key }) => key === deal.key).map((earlier) => changesByFold(earlier, deal));
  }
}
