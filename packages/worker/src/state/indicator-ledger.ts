import { existsSync } from "node:fs";
import { join } from "node:path";
import { type Covariate, columnKey } from "@fedspca/core";
import { readStored, writeStored } from "@fedspca/protocol";
import * as z from "zod";

const entrySchema = z.object({ column: z.string(), level: z.string() });
const ledgerSchema = z.object({ format: z.literal(1), indicators: z.array(entrySchema) });
type Entry = z.infer<typeof entrySchema>;

/** Remembers each indicator, such as ward=a, that the site has served as a covariate. */
export class IndicatorLedger {
  private readonly path: string;
  private served: Entry[];

  constructor(state: string) {
    this.path = join(state, "indicators.json");
    this.served = existsSync(this.path) ? readStored(this.path, ledgerSchema, "a ledger of indicators").indicators : [];
  }

  /** The levels of this column that will have been served once these covariates are. */
  levelsOf(column: string, covariates: readonly Covariate[]): string[] {
    return this.including(covariates).flatMap((entry) => (entry.column === columnKey(column) ? entry.level : []));
  }

  release(covariates: readonly Covariate[]): void {
    const indicators = this.including(covariates);
    if (indicators.length === this.served.length) return;
    writeStored(this.path, { format: 1, indicators });
    this.served = indicators;
  }

  private including(covariates: readonly Covariate[]): Entry[] {
    const asked = covariates.flatMap(({ column, level }) =>
      level === undefined ? [] : { column: columnKey(column), level },
    );
    const isNew = ({ column, level }: Entry): boolean =>
      !this.served.some((entry) => entry.column === column && entry.level === level);
    return [...this.served, ...asked.filter(isNew)];
  }
}
