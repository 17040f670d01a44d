import type { Comparison } from "@fedspca/core";

export { comparisonText } from "./comparison/rows.ts";

/** Charts and a table in one HTML file that needs no script and no network. */
export async function renderComparison(comparison: Comparison): Promise<string> {
  return (await import("./comparison/page.ts")).comparisonPage(comparison);
}
