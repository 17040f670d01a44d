import { rmSync, watch } from "node:fs";
import { createServer } from "node:https";
import type { AddressInfo, Socket } from "node:net";
import { messageOf } from "@fedspca/core";
import { type Log, makePrivateFolder, WIRE_LIMITS } from "@fedspca/protocol";
import { Server } from "socket.io";
import { serveAnalyst } from "./analysts.ts";
import { DashboardAccess } from "./dashboard-access.ts";
import { readFolder } from "./enrolment/folder.ts";
import { guard, requestFilter } from "./enrolment/gate.ts";
import { Members } from "./enrolment/members.ts";
import { Jobs } from "./jobs/jobs.ts";
import { type Address, claimFile, defaultAddress, listenAlone } from "./listening.ts";
import { type Pages, routes } from "./routes.ts";

const TICK_SECONDS = 0.5;
/** Revocations are noticed when the folder changes; this covers file systems that do not tell. */
const RECHECK_MS = 5000;

export interface CoordinatorOptions {
  readonly folder: string;
  readonly listen?: Address;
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

export async function startCoordinator({
  folder,
  listen,
  heartbeat,
  pages,
  log,
}: CoordinatorOptions): Promise<Coordinator> {
  const { url, credentials } = readFolder(folder);
  const https = createServer({ ...credentials, minVersion: "TLSv1.2", handshakeTimeout: 20_000 });
  https.maxConnections = WIRE_LIMITS.connections;
  const connections = new Set<Socket>();
  https.on("connection", (socket: Socket) => connections.add(socket.on("close", () => connections.delete(socket))));
  const address = await listenAlone(https, folder, listen ?? defaultAddress(url));

  const members = new Members(folder);
  const jobs = new Jobs(folder, members, log);
  const access = new DashboardAccess(members);
  https.on("request", routes(jobs, access, pages, log)).on("error", (error) => log.error({}, error.message));
  const server = new Server(https, {
    transports: ["websocket"],
    serveClient: false,
    allowRequest: requestFilter(),
    maxHttpBufferSize: 2 * WIRE_LIMITS.partBytes,
    connectTimeout: 20_000,
    pingInterval: 1000 * heartbeat,
    pingTimeout: 1000 * heartbeat,
  });
  const gate = guard(server, members, (site) => jobs.sites.isTaken(site), log);
  const applyRevocations = (): void => {
    try {
      jobs.failRevoked();
      gate.dismissRevoked();
    } catch (error) {
      log.error({}, messageOf(error));
    }
  };
  server.on("connection", (socket) => {
    const member = gate.memberOf(socket);
    socket.on("error", (error) => log.warn({ member: member.name }, error.message));
    if (member.role === "site") return jobs.sites.attach(member.name, socket);
    const isStillValid = (): boolean => {
      if (!members.stillValid(member)) applyRevocations();
      return socket.connected;
    };
    serveAnalyst(member.name, socket, { jobs, log, isStillValid, signIn: () => access.linkFor(member) });
  });

  jobs.resume();
  makePrivateFolder(members.folder);
  const watcher = watch(members.folder, applyRevocations).on("error", (error) => log.warn({}, error.message));
  const timers = [
    setInterval(() => jobs.tick(TICK_SECONDS), 1000 * TICK_SECONDS),
    setInterval(applyRevocations, RECHECK_MS),
  ];
  log.info({ url, host: address.address, port: address.port }, "listening");

  return {
    address,
    async close() {
      watcher.close();
      for (const timer of timers) clearInterval(timer);
      await jobs.close();
      const closed = server.close();
      for (const socket of connections) socket.destroy();
      await closed;
      rmSync(claimFile(folder), { force: true });
    },
  };
}
