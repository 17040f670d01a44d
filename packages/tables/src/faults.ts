import { messageOf, quoted, SiteError } from "@fedspca/core";

export interface Place {
  readonly table: string;
  readonly row?: number;
  /** A name, or a position from 1. */
  readonly column?: string | number;
}

export interface Problem {
  /** May be shared, so it holds no cell, path or query. */
  readonly kind: string;
  /** Takes the place of `kind` at the site, and may quote cells. */
  readonly detail?: string;
  readonly wayOut: string;
  /** Takes the place of `wayOut` at the site, and may name rows. */
  readonly advice?: string;
}

/** A message's first sentence, as it may be shared and as the site sees it. Of the place, only the column is shared. */
export function openings(
  { table, row, column }: Place,
  kind: string,
  detail: string,
): { shared: string; local: string } {
  const named = column === undefined ? [] : [`column ${typeof column === "string" ? quoted(column) : column}`];
  const place = [table, ...(row === undefined ? [] : [`row ${row}`]), ...named];
  return { shared: `${[...named, kind].join(": ")}.`, local: `${place.join(", ")}: ${detail}.` };
}

export function readFault(place: Place, { kind, detail = kind, wayOut, advice = wayOut }: Problem): SiteError {
  const { shared, local } = openings(place, kind, detail);
  return new SiteError("input", `${shared}\n${wayOut}`, `${local}\n${advice}`);
}

export function noSuchColumn(table: string, column: string): SiteError {
  return readFault({ table, column }, { kind: "there is no such column", wayOut: "Check its spelling." });
}

export function cellProblem(cell: string, cause: string, wayOut: string): Problem {
  return { kind: `a cell ${cause}`, detail: `${excerpt(cell)} ${cause}`, wayOut };
}

/** Turns a library's error, whose text may hold cells or paths, into a fault that shares none of it. */
export function libraryFault(table: string, error: unknown, kind: string, wayOut: string): SiteError {
  if (error instanceof SiteError) return error;
  return readFault({ table }, { kind, detail: `${kind} (${plain(messageOf(error))})`, wayOut });
}

/** A cell inside a message. */
export function excerpt(cell: string): string {
  return quoted(cell.length > 60 ? `${cell.slice(0, 57)}...` : cell);
}

/** Users' text without quotes, unless it holds something that a terminal would act on. */
export function plain(text: string): string {
  const safe = quoted(text);
  return safe.slice(1, -1) === text.replace(/["\\]/g, "\\$&") ? text : safe;
}

/** Told of each fault. If it returns, the row or the cell is passed over. */
export type FaultHandler = (fault: SiteError, column?: string) => void;

export const raise: FaultHandler = (fault) => {
  throw fault;
};
