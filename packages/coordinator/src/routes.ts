import type { IncomingMessage, OutgoingHttpHeaders, RequestListener } from "node:http";
import { FedspcaError, type Model, messageOf, parseModel } from "@fedspca/core";
import { type Log, PROTOCOL_VERSIONS, parseJson, type Status } from "@fedspca/protocol";
import { type DashboardAccess, VISIT_SECONDS } from "./dashboard-access.ts";
import type { Members } from "./enrolment/members.ts";
import type { Jobs } from "./jobs/jobs.ts";
import { analystStatus } from "./jobs/status.ts";

/** The dashboard's pages, handed in because they are drawn by a package further down the list. */
export interface Pages {
  readonly script: string;
  dashboard(status: Status): Promise<string>;
  dashboardBody(status: Status): Promise<string>;
  report(model: Model): Promise<string>;
}

export type Response = [status: number, type: string, body: string, headers?: OutgoingHttpHeaders];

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
const ONLY_GET: Response = [405, "text/plain", "Only GET is served.\n", { allow: "GET, HEAD" }];
const NOT_FOUND: Response = [404, "text/plain", "There is no such page.\n"];

export function healthResponse(faults: readonly string[]): Response {
  const health = faults.length > 0 ? { status: "failing", faults } : { status: "ok" };
  return [
    faults.length > 0 ? 503 : 200,
    "application/json",
    JSON.stringify({ ...health, protocols: PROTOCOL_VERSIONS }),
  ];
}

export function serve(respond: (request: IncomingMessage) => Promise<Response>): RequestListener {
  return async (request, response) => {
    const isRead = request.method === "GET" || request.method === "HEAD";
    const [status, type, body, headers] = isRead ? await respond(request) : ONLY_GET;
    response.writeHead(status, { ...HEADERS, "content-type": `${type}; charset=utf-8`, ...headers }).end(body);
  };
}

export interface RouteServices {
  readonly jobs: Jobs;
  readonly members: Members;
  readonly access: DashboardAccess;
  readonly pages: Pages;
  readonly log: Log;
  /** The path of the public URL. Requests arrive without it. */
  readonly base: string;
  /** What keeps the coordinator from doing its work. */
  faults(): string[];
}

export function routes({ jobs, members, access, pages, log, base, faults }: RouteServices): RequestListener {
  // A __Host- cookie cannot be kept to a path, and would go to all else that the host serves.
  const name = base ? "__Secure-fedspca" : "__Host-fedspca";

  async function respond({ url = "/", headers }: IncomingMessage): Promise<Response> {
    const [path, query] = url.split("?");
    if (path === "/health") return healthResponse(faults());
    if (path === "/sign-in") {
      const visit = access.redeem(new URLSearchParams(query).get("ticket") ?? "");
      const cookie = `${name}=${visit}; Path=${base}/; Max-Age=${VISIT_SECONDS}; Secure; HttpOnly; SameSite=Lax`;
      return visit ? [303, "text/plain", "", { location: `${base}/`, "set-cookie": cookie }] : SIGN_IN;
    }
    const analyst = access.analystOf(new RegExp(`(?:^|; )${name}=([\\w-]+)`).exec(headers.cookie ?? "")?.[1] ?? "");
    if (analyst === undefined) return SIGN_IN;
    if (path === "/") return [200, "text/html", await pages.dashboard(analystStatus(jobs, members, analyst))];
    if (path === "/status") return [200, "text/html", await pages.dashboardBody(analystStatus(jobs, members, analyst))];
    if (path === "/dashboard.js") return [200, "text/javascript", pages.script];
    const job = /^\/reports\/(\w+)$/.exec(path)?.[1];
    return job ? [200, "text/html", await pages.report(parseModel(parseJson(jobs.result(job, analyst))))] : NOT_FOUND;
  }

  function failure(error: unknown): Response {
    if (error instanceof FedspcaError) return NOT_FOUND;
    log.error({}, `a page could not be served: ${messageOf(error)}`);
    return [500, "text/plain", "The page could not be drawn. The coordinator's log has the cause.\n"];
  }

  return serve((request) => respond(request).catch(failure));
}
