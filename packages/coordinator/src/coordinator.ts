import { createServer as createPlainServer, type Server as HttpServer, type IncomingMessage } from "node:http";
import { createServer } from "node:https";
import type { AddressInfo, Socket } from "node:net";
import { FedspcaError } from "@fedspca/core";
import { basePathOf, type Log, lockFolder, WIRE_LIMITS } from "@fedspca/protocol";
import { Claim, requireNoEarlierRelease } from "./claim.ts";
import { DashboardAccess } from "./dashboard-access.ts";
import { readSettings } from "./enrolment/folder.ts";
import { Members } from "./enrolment/members.ts";
import { ServedCertificate } from "./enrolment/renewal.ts";
import { Jobs } from "./jobs/jobs.ts";
import { diskFault, operatorView } from "./jobs/status.ts";
import { type Address, clientFinder, defaultAddress, listenOn } from "./listening.ts";
import { serveMembers } from "./member-sockets.ts";
import { type Pages, routes } from "./routes.ts";

const TICK_MS = 500;
const TLS = { minVersion: "TLSv1.2", handshakeTimeout: 20_000 } as const;

export interface CoordinatorOptions {
  readonly folder: string;
  readonly listen?: Address;
  /** Serve without TLS, for an ingress that ends it. */
  readonly plain?: boolean;
  /** The addresses and ranges of proxies whose X-Forwarded-For is believed. */
  readonly trustProxy?: readonly string[];
  readonly metrics?: Address;
  /** Seconds between pings, and to wait for each answer. */
  readonly heartbeat: number;
  readonly pages: Pages;
  readonly log: Log;
}

export interface Coordinator {
  readonly address: AddressInfo;
  /** Running jobs go on at the next start. */
  close(): Promise<void>;
}

/** Registers how to undo what has just been set up. */
type OnClose = (undo: () => unknown) => void;

export async function startCoordinator(options: CoordinatorOptions): Promise<Coordinator> {
  const { folder, listen, plain, metrics, pages, log } = options;
  const settings = readSettings(folder);
  const clientOf = clientFinder(options.trustProxy ?? []);
  const served = plain ? undefined : new ServedCertificate(folder, settings, log);
  const undoings: (() => unknown)[] = [];
  const onClose: OnClose = (undo) => void undoings.unshift(undo);
  const close = async (): Promise<void> => {
    for (const undo of undoings.splice(0)) await undo();
  };

  try {
    onClose(await lockFolder(folder, "coordinator"));
    await requireNoEarlierRelease(folder);
    await served?.judgeAtStart();
    const https = served && createServer({ ...served.credentials, ...TLS });
    const web = closable(https ?? createPlainServer(), onClose);
    const address = await listenOn(web, listen ?? defaultAddress(settings.url), "--listen");

    const members = new Members(folder);
    const jobs = new Jobs(folder, members, log);
    onClose(() => jobs.close());
    const claim = new Claim(folder, address, () => operatorView(jobs), log);
    onClose(() => claim.remove());
    const faults = (): string[] => {
      claim.refresh(TICK_MS);
      return [claim.fault ?? diskFault(jobs), served?.fault].filter((fault) => fault !== undefined);
    };
    const [access, base] = [new DashboardAccess(members), basePathOf(settings.url)];
    web
      .on("request", routes({ jobs, members, access, pages, log, base, faults }))
      .on("error", (error) => log.error({}, error.message));
    jobs.resume();
    onClose(serveMembers(web, { ...options, members, jobs, access, clientOf }));
    // An ingress may pass the path on, or strip it.
    for (const event of ["request", "upgrade"]) {
      web.prependListener(event, (request: IncomingMessage) => {
        if (request.url?.startsWith(`${base}/`)) request.url = request.url.slice(base.length);
      });
    }

    const timer = setInterval(() => {
      jobs.tick(TICK_MS / 1000);
      claim.refresh();
      void served?.refresh((credentials) => https?.setSecureContext({ ...credentials, ...TLS }));
    }, TICK_MS);
    onClose(() => clearInterval(timer));
    if (metrics) {
      const expires = (): Date | undefined => (settings.ingress ? undefined : served?.expires);
      const server = (await import("./metrics.ts")).metricsServer({ jobs, members, faults, expires });
      log.info({ port: (await listenOn(closable(server, onClose), metrics, "--metrics")).port }, "serving metrics");
    }
    log.info({ url: settings.url, host: address.address, port: address.port, tls: !plain }, "listening");
    return { address, close };
  } catch (error) {
    await close();
    // The command and its input were in order, so a later start may well succeed.
    throw error instanceof FedspcaError ? new FedspcaError("failed", error.message) : error;
  }
}

/** Closing does not wait for any peer. */
function closable<Web extends HttpServer>(server: Web, onClose: OnClose): Web {
  const connections = new Set<Socket>();
  server.maxConnections = WIRE_LIMITS.connections;
  server.on("connection", (socket: Socket) => connections.add(socket.on("close", () => connections.delete(socket))));
  onClose(() => {
    const closed = new Promise((resolve) => server.close(resolve));
    for (const socket of connections) socket.destroy();
    return closed;
  });
  return server;
}
