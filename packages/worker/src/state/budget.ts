import { existsSync } from "node:fs";
import { join } from "node:path";
import { counted, DEFAULT_DELTA } from "@fedspca/core";
import { epsilonOf, rhoOf } from "@fedspca/methods";
import { sum } from "@fedspca/numerics";
import { readStored, writeStored } from "@fedspca/protocol";
import * as z from "zod";

const limitSchema = z.object({ epsilon: z.number(), delta: z.number() });
const ledgerSchema = z.object({
  format: z.literal(1),
  /** The policy's, when the worker last started. Only `audit` reads it. */
  limit: limitSchema.optional(),
  charges: z.array(z.object({ job: z.string(), key: z.string(), rho: z.number().min(0), time: z.string() })),
});
type Ledger = z.infer<typeof ledgerSchema>;

const pathIn = (state: string): string => join(state, "budget.json");
const spentIn = ({ charges }: Ledger): number => sum(charges.map(({ rho }) => rho));

function readLedger(state: string): Ledger {
  return existsSync(pathIn(state))
    ? readStored(pathIn(state), ledgerSchema, "a ledger of privacy spent")
    : { format: 1, charges: [] };
}

/** What the site's private releases have cost, for its whole life. Nothing is refunded, and changed data resets nothing. */
export class Budget {
  private readonly path: string;
  private ledger: Ledger;

  constructor(state: string, limit: Ledger["limit"]) {
    this.path = pathIn(state);
    this.ledger = readLedger(state);
    if (JSON.stringify(limit) !== JSON.stringify(this.ledger.limit)) this.store({ ...this.ledger, limit });
  }

  /** In rho, by all jobs but the one with this key. */
  spent(except?: string): number {
    return spentIn({ ...this.ledger, charges: this.ledger.charges.filter(({ key }) => key !== except) });
  }

  hasCharged(key: string): boolean {
    return this.ledger.charges.some((charge) => charge.key === key);
  }

  /** It is on the disk when this returns. */
  charge(job: string, key: string, rho: number): void {
    const { charges } = this.ledger;
    this.store({ ...this.ledger, charges: [...charges, { job, key, rho, time: new Date().toISOString() }] });
  }

  private store(ledger: Ledger): void {
    writeStored(this.path, ledger);
    this.ledger = ledger;
  }
}

/** Rounded down, so that a job may ask for what it says. */
export function epsilonLeft(rho: number, delta: number): number {
  return Math.floor(1000 * epsilonOf(rho, delta) + 1e-6) / 1000;
}

/** For `audit`. Empty if the site has no budget and has made no private release. */
export function describeBudget(state: string): string {
  const ledger = readLedger(state);
  const { limit, charges } = ledger;
  if (!limit && charges.length === 0) return "";
  const [spent, delta] = [spentIn(ledger), limit?.delta ?? DEFAULT_DELTA];
  const past = `Privacy: ${counted(charges.length, "private release")} spent epsilon ${Number(epsilonOf(spent, delta).toPrecision(4))} in all, at delta ${delta} (rho ${Number(spent.toPrecision(4))}).`;
  if (!limit) return `${past} The policy sets no budget.`;
  const left = Math.max(rhoOf(limit) - spent, 0);
  return `${past} Of the budget of epsilon ${limit.epsilon}, what is left would pay for one job of epsilon ${epsilonLeft(left, delta)} (rho ${Number(left.toPrecision(4))}).`;
}
