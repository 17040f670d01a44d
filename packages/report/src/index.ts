import type { Model } from "@fedspca/methods";

export * from "./comparison.ts";
export { dashboardScript } from "./dashboard/script.ts";
export type { CoordinatorStatus } from "./dashboard/status.ts";
export { renderSummary } from "./summary.ts";

import type { CoordinatorStatus } from "./dashboard/status.ts";

// Whatever draws a chart is imported on first use, so that commands which draw none do not wait for Plot to load.

/** One HTML file that needs no script and no network. */
export async function renderReport(model: Model): Promise<string> {
  return (await import("./report/report.ts")).reportPage(model);
}

export async function renderDashboard(status: CoordinatorStatus): Promise<string> {
  return (await import("./dashboard/dashboard.ts")).dashboardPage(status);
}

/** The part of the dashboard that `dashboardScript` refreshes. */
export async function renderDashboardBody(status: CoordinatorStatus): Promise<string> {
  return (await import("./dashboard/dashboard.ts")).dashboardBody(status).markup;
}
