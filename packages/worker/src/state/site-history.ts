import { RowLedger } from "../ledger/row-ledger.ts";
import { DealLedger } from "./deal-ledger.ts";
import { FirstPseudocount } from "./first-pseudocount.ts";
import { FirstRoster } from "./first-roster.ts";
import { IndicatorLedger } from "./indicator-ledger.ts";

/** All that a site remembers of earlier jobs, to hold later ones to it. */
export interface SiteHistory {
  readonly rows: RowLedger;
  readonly deals: DealLedger;
  readonly indicators: IndicatorLedger;
  readonly pseudocount: FirstPseudocount;
  readonly roster: FirstRoster;
}

export function openHistory(state: string): SiteHistory {
  const rows = new RowLedger(state);
  rows.tidy();
  return {
    rows,
    deals: new DealLedger(state),
    indicators: new IndicatorLedger(state),
    pseudocount: new FirstPseudocount(state),
    roster: new FirstRoster(state),
  };
}
