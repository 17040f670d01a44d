import { join } from "node:path";
import * as z from "zod";
import { RowLedger } from "../ledger/row-ledger.ts";
import { DealLedger } from "./deal-ledger.ts";
import { FirstValue } from "./first-value.ts";
import { IndicatorLedger } from "./indicator-ledger.ts";

/** All that a site remembers of earlier jobs, to hold later ones to it. */
export interface SiteHistory {
  readonly rows: RowLedger;
  readonly deals: DealLedger;
  readonly indicators: IndicatorLedger;
  /** Set once the site has served a pseudocount on a column with few zeros. */
  readonly pseudocount: FirstValue<number>;
  /** The sites that `rosters: first` holds this one to. */
  readonly roster: FirstValue<readonly string[]>;
}

export function openHistory(state: string): SiteHistory {
  const rows = new RowLedger(state);
  rows.tidy();
  return {
    rows,
    deals: new DealLedger(state),
    indicators: new IndicatorLedger(state),
    pseudocount: new FirstValue(
      join(state, "pseudocount.json"),
      "pseudocount",
      z.number(),
      "a site's first pseudocount",
    ),
    roster: new FirstValue<readonly string[]>(
      join(state, "roster.json"),
      "sites",
      z.array(z.string()),
      "a site's first roster",
    ),
  };
}
