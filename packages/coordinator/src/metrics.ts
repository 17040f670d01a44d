import { createServer, type Server } from "node:http";
import { jobStateSchema } from "@fedspca/protocol";
import { Counter, collectDefaultMetrics, Gauge, Registry } from "prom-client";
import type { Members } from "./enrolment/members.ts";
import type { Jobs } from "./jobs/jobs.ts";
import { healthResponse, type Response, serve } from "./routes.ts";

export interface Measured {
  readonly jobs: Jobs;
  readonly members: Members;
  faults(): string[];
  /** Undefined where an ingress holds the certificate. */
  expires(): Date | undefined;
}

/** Counts and the sites' names only: nothing of a job's settings, columns or messages. */
function registryOf({ jobs, members, faults, expires }: Measured): Registry {
  const registry = new Registry();
  collectDefaultMetrics({ register: registry });
  const gauge = (name: string, help: string, label: string, read: () => [string, number][]): Gauge =>
    new Gauge({
      ...{ name: `fedspca_${name}`, help, labelNames: label ? [label] : [], registers: [registry] },
      collect() {
        this.reset();
        for (const [key, value] of read()) this.set(label ? { [label]: key } : {}, value);
      },
    });
  const counter = (name: string, help: string, read: () => number): Counter =>
    new Counter({
      ...{ name: `fedspca_${name}_total`, help, registers: [registry] },
      collect() {
        this.reset();
        this.inc(read());
      },
    });

  gauge("healthy", "1 while /health answers ok", "", () => [["", Number(faults().length === 0)]]);
  gauge("site_online", "1 while the site's worker is connected", "site", () =>
    members.activeSites().map((name) => [name, Number(jobs.sites.isOnline(name))]),
  );
  gauge("jobs", "Jobs on record", "state", () =>
    jobStateSchema.options.map((state) => [state, jobs.all.filter((record) => record.state === state).length]),
  );
  gauge("jobs_waiting", "Running jobs that are queued, or wait for a site, an approval or a disk", "", () => [
    ["", [...jobs.unfinished.values()].filter(({ waiting }) => waiting).length],
  ]);
  if (expires()) {
    gauge("certificate_expiry_timestamp_seconds", "When the served certificate expires", "", () => [
      ["", Number(expires()) / 1000],
    ]);
  }
  counter("exchanges", "Offers and rounds that all their sites have answered", () => jobs.sites.traffic.exchanges);
  counter("exchange_bytes", "Bytes sent and received in them", () => jobs.sites.traffic.bytes);
  return registry;
}

/** Plain HTTP without a credential, and so on a port of its own. */
export function metricsServer(measured: Measured): Server {
  const registry = registryOf(measured);
  const respond = async (path: string): Promise<Response> => {
    if (path === "/health") return healthResponse(measured.faults());
    if (path !== "/metrics") return [404, "text/plain", "Only /metrics and /health are served here.\n"];
    return [200, "text/plain; version=0.0.4", await registry.metrics()];
  };
  const failure = (): Response => [500, "text/plain", "The metrics could not be gathered.\n"];
  return createServer(serve(({ url = "" }) => respond(url.split("?")[0]).catch(failure)));
}
