import type { SiteError } from "@fedspca/core";
import { excerpt, readFault } from "../faults.ts";

const TOTAL = /^((grand )?totals?|sum|mean|average|summe|gesamt(ergebnis)?|mittelwert|totale|totaal):?$/i;
const FOOTER_ROWS = 4;

/** Notices a row of totals at the foot of a table. A label that recurs, as "average" may, is a category instead. */
export class TotalWatch {
  private readonly seen = new Map<string, { row: number; count: number; repeated: boolean }>();
  private count = 0;

  /** `label` is the row's first cell. */
  add(row: number, label: string): void {
    this.count++;
    if (TOTAL.test(label)) this.seen.set(label, { row, count: this.count, repeated: this.seen.has(label) });
  }

  fault(table: string): SiteError | undefined {
    for (const [label, { row, count, repeated }] of this.seen) {
      if (repeated || count <= Math.max(2, this.count - FOOTER_ROWS)) continue;
      const kind = "a row at the end looks like a total of the others";
      const wayOut = "Say where the data ends with --last-row.";
      return readFault({ table, row }, { kind, detail: `${kind} (${excerpt(label)})`, wayOut });
    }
    return undefined;
  }
}
