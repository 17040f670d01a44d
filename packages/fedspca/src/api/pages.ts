import type { Pages } from "@fedspca/coordinator";
import { dashboardScript, renderDashboard, renderDashboardBody, renderReport } from "@fedspca/report";

export const pages: Pages = {
  script: dashboardScript,
  dashboard: renderDashboard,
  dashboardBody: renderDashboardBody,
  report: (model) => renderReport(model),
};
