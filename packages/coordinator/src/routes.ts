import type { IncomingMessage, OutgoingHttpHeaders, RequestListener } from "node:http";
import { FedspcaError, type Model, messageOf, parseModel } from "@fedspca/core";
import { type Log, PROTOCOL_VERSIONS, parseJson, type Status } from "@fedspca/protocol";
import { type DashboardAccess, VISIT_SECONDS } from "./dashboard-access.ts";
import type { Jobs } from "./jobs/jobs.ts";

/** The dashboard's pages, handed in because they are drawn by a package further down the list. */
export interface Pages {
  readonly script: string;
  dashboard(status: Status): Promise<string>;
  dashboardBody(status: Status): Promise<string>;
  report(model: Model): Promise<string>;
}

type Response = [status: number, type: string, body: string, headers?: OutgoingHttpHeaders];

const COOKIE = "__Host-fedspca";
const HEADERS: OutgoingHttpHeaders = {
  "content-security-policy":
    "default-src 'none'; script-src 'self'; style-src 'unsafe-inline'; img-src data:; connect-src 'self'; frame-ancestors 'none'",
  "x-content-type-options": "nosniff",
  "referrer-policy": "no-referrer",
  "cache-control": "no-store",
};
const SIGN_IN: Response = [
  401,
  "text/plain",
  "This page is for analysts. For a link that lets you in, run: fedspca dashboard --invite FILE\n",
];
const NOT_FOUND: Response = [404, "text/plain", "There is no such page.\n"];

export function routes(jobs: Jobs, access: DashboardAccess, pages: Pages, log: Log): RequestListener {
  async function respond({ method, url = "/", headers }: IncomingMessage): Promise<Response> {
    if (method !== "GET" && method !== "HEAD")
      return [405, "text/plain", "Only GET is served.\n", { allow: "GET, HEAD" }];
    const [path, query] = url.split("?");
    if (path === "/health")
      return [200, "application/json", JSON.stringify({ status: "ok", protocols: PROTOCOL_VERSIONS })];
    if (path === "/sign-in") {
      const visit = access.redeem(new URLSearchParams(query).get("ticket") ?? "");
      const cookie = `${COOKIE}=${visit}; Path=/; Max-Age=${VISIT_SECONDS}; Secure; HttpOnly; SameSite=Lax`;
      return visit ? [303, "text/plain", "", { location: "/", "set-cookie": cookie }] : SIGN_IN;
    }
    const analyst = access.analystOf(new RegExp(`(?:^|; )${COOKIE}=([\\w-]+)`).exec(headers.cookie ?? "")?.[1] ?? "");
    if (analyst === undefined) return SIGN_IN;
    if (path === "/") return [200, "text/html", await pages.dashboard(jobs.status(analyst))];
    if (path === "/status") return [200, "text/html", await pages.dashboardBody(jobs.status(analyst))];
    if (path === "/dashboard.js") return [200, "text/javascript", pages.script];
    const job = /^\/reports\/(\w+)$/.exec(path)?.[1];
    return job ? [200, "text/html", await pages.report(parseModel(parseJson(jobs.result(job, analyst))))] : NOT_FOUND;
  }

  function failure(error: unknown): Response {
    if (error instanceof FedspcaError) return NOT_FOUND;
    log.error({}, `a page could not be served: ${messageOf(error)}`);
    return [500, "text/plain", "The page could not be drawn. The coordinator's log has the cause.\n"];
  }

  return async (request, response) => {
    const [status, type, body, headers] = await respond(request).catch(failure);
    response.writeHead(status, { ...HEADERS, "content-type": `${type}; charset=utf-8`, ...headers }).end(body);
  };
}
