import type { Model } from "@fedspca/core";
import type { Status } from "@fedspca/protocol";
import type { LocalScores } from "./local/scores.ts";

export * from "./comparison.ts";
export { dashboardScript } from "./dashboard/script.ts";
export { type LocalScores, localScores } from "./local/scores.ts";
export { renderSummary } from "./summary/summary.ts";

// Whatever draws a chart is imported on first use, so that commands which draw none do not wait for Plot to load.

/** One HTML file that needs no script and no network. With `local` it holds row-level data. */
export async function renderReport(model: Model, local?: LocalScores): Promise<string> {
  return (await import("./report/report.ts")).reportPage(model, local);
}

export async function renderDashboard(status: Status): Promise<string> {
  return (await import("./dashboard/dashboard.ts")).dashboardPage(status);
}

/** The part of the dashboard that `dashboardScript` refreshes. */
export async function renderDashboardBody(status: Status): Promise<string> {
  return (await import("./dashboard/dashboard.ts")).dashboardBody(status).markup;
}
