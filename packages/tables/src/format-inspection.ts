import { alignedTable, counted, quotedList } from "@fedspca/core";
import { plain } from "./faults.ts";
import type { InspectedColumn } from "./grid/table.ts";
import type { Inspection } from "./inspect.ts";
import { toldOnce } from "./notices.ts";

const MOST_COLUMNS = 60;
const MOST_FAULTS = 10;
const KIND_NAMES = { number: "numeric", text: "text", empty: "empty", index: "of row names" } as const;

/** For a terminal. Of a wide table it lists the first columns, and those with something to remark on. */
export function formatInspection({ name, facts, rows, columns }: Inspection): string {
  const kinds = Object.entries(KIND_NAMES).flatMap(([kind, word]) => {
    const count = columns.filter((column) => column.kind === kind).length;
    return count === 0 ? [] : [`${count.toLocaleString("en-US")} ${word}`];
  });
  const gaps = columns.reduce((sum, column) => sum + (column.kind === "empty" ? 0 : column.gaps), 0);
  const advice = gaps > 0 ? "; a job that reads them needs --missing drop or --missing mean" : "";
  const overview = [
    ...facts.map(([label, value]) => [label, plain(value)]),
    ["rows", rows.toLocaleString("en-US")],
    ["columns", `${columns.length.toLocaleString("en-US")} (${kinds.join(", ")})`],
    ["missing cells", gaps.toLocaleString("en-US") + advice],
  ];
  return `${name}\n${aligned(overview)}\n\n${columnTable(columns)}\n`;
}

/** The warnings first, each on a line of its own. */
export function formatNotices({ name, notices, columns }: Inspection): string {
  const ids = columns.filter(({ looksLikeId }) => looksLikeId).map((column) => column.name);
  const kept = `${name}: keys, dates or a form's status would be analysed as variables: ${quotedList(ids, 20)}`;
  const told = toldOnce(notices);
  const at = (level: string): string[] => told.filter((notice) => notice.level === level).map(({ message }) => message);
  const warnings = [...at("warning"), ...(ids.length > 0 ? [`${kept}. Leave them out with --exclude.`] : [])];
  const lines = [...warnings.map((text) => `Warning: ${text}\n`), ...at("notice").map((text) => `Notice: ${text}\n`)];
  return lines.length > 0 ? `\n${lines.join("")}` : "";
}

export function formatFaults({ faults }: Inspection): string {
  const unlisted =
    faults.length > MOST_FAULTS ? [`... and ${counted(faults.length - MOST_FAULTS, "more fault")}.`] : [];
  return ["\nA job would stop at:", ...faults.slice(0, MOST_FAULTS), ...unlisted].join("\n\n");
}

function remark({ kind, looksLikeId, faults }: InspectedColumn): string {
  if (faults > 0)
    return kind === "text" ? `mixed with ${counted(faults, "number")}` : counted(faults, "unreadable cell");
  if (looksLikeId) return "looks like an id, a date or a status: leave it out with --exclude";
  return { number: "", text: "left out", index: "left out", empty: "left out, if it is empty at every site" }[kind];
}

function columnTable(columns: readonly InspectedColumn[]): string {
  const notable = columns.filter((column, index) => index < 10 || column.gaps > 0 || remark(column) !== "");
  const listed = columns.length <= MOST_COLUMNS ? columns : notable.slice(0, MOST_COLUMNS);
  const lines = listed.map((column) => [
    plain(column.name.length > 40 ? `${column.name.slice(0, 37)}...` : column.name),
    column.kind,
    column.gaps > 0 ? column.gaps.toLocaleString("en-US") : "",
    column.range?.map((value) => Number(value.toPrecision(6))).join(" to ") ?? "",
    [column.fileName && `${plain(column.fileName)} in the file`, remark(column)].filter(Boolean).join("; "),
  ]);
  const rest =
    listed.length < columns.length ? `\n  ... and ${counted(columns.length - listed.length, "more column")}` : "";
  return aligned([["column", "kind", "missing", "range", ""], ...lines]) + rest;
}

function aligned(lines: readonly string[][]): string {
  // An empty first column indents the table.
  return alignedTable(lines.map((line) => ["", ...line]));
}
