import type { Comparison } from "@fedspca/core";
import { comparisonText } from "./comparison/rows.ts";
import { aligned } from "./summary/layout.ts";

/** The table of a comparison in plain text, with its faults below it. */
export function renderComparisonSummary(comparison: Comparison): string {
  const { columns, faults } = comparisonText(comparison);
  const rows = comparison.rows.map((row) => columns.map(({ cell }) => cell(row)));
  const lines = aligned([columns.map(({ title }) => title), ...rows], (column) => columns[column].numeric);
  return [...lines, ...(faults.length > 0 ? ["", ...faults] : [])].join("\n");
}

/** Charts and a table in one HTML file that needs no script and no network. */
export async function renderComparison(comparison: Comparison): Promise<string> {
  return (await import("./comparison/page.ts")).comparisonPage(comparison);
}
