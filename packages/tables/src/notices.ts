import { counted, groupIndices, type Notice, quotedList } from "@fedspca/core";
import { openings, type Place } from "./faults.ts";

export interface Finding {
  readonly level: Notice["level"];
  /** May be shared, so it holds no cell, count, row number or path. */
  readonly kind: string;
  /** Takes the place of `kind` at the site. */
  readonly detail?: string;
  /** May be shared too. */
  readonly wayOut?: string;
  /** Takes the place of `wayOut` at the site, and may give a flag's value. */
  readonly advice?: string;
  readonly changesReading?: boolean;
}

export function noticeAt(place: Place & { readonly column?: string }, finding: Finding): Notice {
  const { level, kind, detail = kind, wayOut, advice = wayOut, changesReading = false } = finding;
  const { shared, local } = openings(place, kind, detail);
  return {
    level,
    kind,
    message: advice ? `${local} ${advice}` : local,
    shareable: wayOut ? `${shared} ${wayOut}` : shared,
    ...(place.column !== undefined && { column: place.column }),
    changesReading,
  };
}

/** A table's notices by topic. A table is read many times, and each pass replaces what the last said on its topics. */
export class Noticeboard {
  private readonly topics = new Map<string, readonly Notice[]>();

  post(topic: string, notices: readonly Notice[]): void {
    if (notices.length > 0) this.topics.set(topic, notices);
    else this.topics.delete(topic);
  }

  all(): Notice[] {
    return [...this.topics.values()].flat();
  }
}

const MOST_ALIKE = 5;

/** Of many notices of one kind, the first few, and one that counts the other columns. Filter by column before this. */
export function toldOnce(notices: readonly Notice[]): Notice[] {
  return [...groupIndices(notices.map(({ kind }) => kind)).values()].flatMap((indices) => {
    const alike = indices.map((index) => notices[index]);
    const others = alike.slice(MOST_ALIKE).flatMap(({ column }) => column ?? []);
    if (others.length < 2) return alike;
    const { level, kind, changesReading } = alike[0];
    const text = `the same in ${counted(others.length, "more column")} (${quotedList(others)}): ${kind}.`;
    return [...alike.slice(0, MOST_ALIKE), { level, kind, changesReading, message: text, shareable: text }];
  });
}

const MOST_LISTED = 6;

/** The rows that one notice is about. It keeps the first few, however many there are. */
export class RowList {
  count = 0;
  private readonly first: string[] = [];

  add(row: number, label: string): void {
    if (this.count++ < MOST_LISTED) this.first.push(label === "" ? `${row}` : `${row} (${label})`);
  }

  /** `rows 8 ("Mean"), 9 ("SD") and 3 more` */
  toString(): string {
    const rest = this.count > MOST_LISTED ? ` and ${counted(this.count - MOST_LISTED, "other")}` : "";
    return `${this.count === 1 ? "row" : "rows"} ${this.first.join(", ")}${rest}`;
  }
}
