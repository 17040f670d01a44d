import { watch } from "node:fs";
import type { Server as HttpServer } from "node:http";
import { messageOf } from "@fedspca/core";
import { type Log, makePrivateFolder, WIRE_LIMITS } from "@fedspca/protocol";
import { Server } from "socket.io";
import { serveAnalyst } from "./analysts.ts";
import type { DashboardAccess } from "./dashboard-access.ts";
import { guard, requestFilter } from "./enrolment/gate.ts";
import type { Members } from "./enrolment/members.ts";
import { Inquiries } from "./inquiries.ts";
import type { Jobs } from "./jobs/jobs.ts";
import type { ClientOf } from "./listening.ts";

/** Revocations are noticed when the folder changes; this covers file systems that do not tell. */
const RECHECK_MS = 5000;

export interface MemberServices {
  readonly heartbeat: number;
  readonly log: Log;
  readonly members: Members;
  readonly jobs: Jobs;
  readonly access: DashboardAccess;
  readonly clientOf: ClientOf;
}

/** Takes the WebSockets of sites and analysts, for as long as their invites stand. Returns the way to stop. */
export function serveMembers(web: HttpServer, services: MemberServices): () => void {
  const { members, jobs, access, clientOf, heartbeat, log } = services;
  const server = new Server(web, {
    transports: ["websocket"],
    serveClient: false,
    allowRequest: requestFilter(clientOf),
    maxHttpBufferSize: 2 * WIRE_LIMITS.partBytes,
    connectTimeout: 20_000,
    pingInterval: 1000 * heartbeat,
    pingTimeout: 1000 * heartbeat,
  });
  const gate = guard(server, members, (site) => jobs.sites.isTaken(site), clientOf, log);
  const inquiries = new Inquiries(jobs.sites, members);
  const applyRevocations = (): void => {
    try {
      jobs.failRevoked();
    } catch (error) {
      log.error({}, messageOf(error));
    }
    gate.dismissRevoked();
  };
  server.on("connection", (socket) => {
    const member = gate.memberOf(socket);
    socket.on("error", (error) => log.warn({ member: member.name }, error.message));
    if (member.role === "site") return jobs.sites.attach(member.name, socket, clientOf(socket.request));
    const isStillValid = (): boolean => {
      if (!members.stillValid(member)) applyRevocations();
      return socket.connected;
    };
    serveAnalyst(member.name, socket, {
      jobs,
      members,
      inquiries,
      log,
      isStillValid,
      signIn: () => access.linkFor(member),
    });
  });

  applyRevocations();
  makePrivateFolder(members.folder);
  const watcher = watch(members.folder, applyRevocations).on("error", (error) => log.warn({}, error.message));
  const timer = setInterval(applyRevocations, RECHECK_MS);
  return () => {
    watcher.close();
    clearInterval(timer);
    server.engine.close();
  };
}
