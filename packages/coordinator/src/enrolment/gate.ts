import type { IncomingMessage } from "node:http";
import { messageOf, quoted } from "@fedspca/core";
import { helloSchema, type Log, PROTOCOL_VERSIONS, REVOKED, WIRE_LIMITS } from "@fedspca/protocol";
import type { Server, Socket } from "socket.io";
import * as z from "zod";
import type { ClientOf } from "../listening.ts";
import type { Member, Members } from "./members.ts";

/** Decides whether a WebSocket may even be opened. */
export function requestFilter(
  clientOf: ClientOf,
): (request: IncomingMessage, done: (cause: string | null, allowed: boolean) => void) => void {
  const attempts = new Map<string, number>();
  let minuteStart = 0;
  return (request, done) => {
    if (Date.now() - minuteStart > 60_000) {
      attempts.clear();
      minuteStart = Date.now();
    }
    const client = clientOf(request);
    const count = (attempts.get(client) ?? 0) + 1;
    attempts.set(client, count);
    if (count > WIRE_LIMITS.attemptsPerMinute) done("too many connection attempts", false);
    // Only browsers send an origin, and CORS does not cover WebSockets.
    else if (request.headers.origin) done("web pages may not connect", false);
    else done(null, true);
  };
}

export interface Gate {
  memberOf(socket: Socket): Member;
  /** Disconnects everyone whose invite no longer stands, or cannot be checked. */
  dismissRevoked(): void;
}

export function dismiss(socket: Socket, cause: string): void {
  socket.emit("dismissed", cause);
  socket.disconnect(true);
}

/** Agrees on the protocol version, and lets in only those who hold an invite. */
export function guard(
  server: Server,
  members: Members,
  isTaken: (site: string) => Promise<boolean>,
  clientOf: ClientOf,
  log: Log,
): Gate {
  const admitted = new WeakMap<Socket, Member>();

  async function judge(auth: unknown): Promise<Member | string> {
    const versions = z.object({ versions: helloSchema.shape.versions }).safeParse(auth).data?.versions;
    if (versions && !versions.some((version) => PROTOCOL_VERSIONS.includes(version))) {
      return `the coordinator speaks protocol version ${PROTOCOL_VERSIONS}, and this client ${versions}. Upgrade the older of the two.`;
    }
    const hello = helloSchema.safeParse(auth);
    if (!hello.success) return "the handshake gives no version, role, name and secret. Connect with an invite.";
    const member = members.authenticate(hello.data);
    if (typeof member === "string" || member.role !== "site" || !(await isTaken(member.name))) return member;
    return takenCause(member.name);
  }

  server.use((socket, next) => {
    const address = clientOf(socket.request);
    judge(socket.handshake.auth).then(
      (verdict) => {
        if (typeof verdict !== "string") {
          admitted.set(socket, verdict);
          return next();
        }
        log.warn({ address, cause: verdict }, "refused a connection");
        next(Object.assign(new Error(verdict), { data: "refused" }));
      },
      (error: unknown) => {
        log.error({ address }, messageOf(error));
        next(new Error("the coordinator could not check the invite"));
      },
    );
  });

  const memberOf = (socket: Socket): Member => admitted.get(socket) as Member;
  return {
    memberOf,
    dismissRevoked() {
      for (const socket of server.sockets.sockets.values()) {
        const member = memberOf(socket);
        try {
          if (members.stillValid(member)) continue;
          log.warn({ member: member.name }, "dismissed a revoked member");
          dismiss(socket, REVOKED);
        } catch (error) {
          // The record may hold a revocation. If it does not, the client gets in again once it can be read.
          log.error({ member: member.name }, messageOf(error));
          socket.disconnect(true);
        }
      }
    },
  };
}

export function takenCause(site: string): string {
  return `another worker is already connected as site ${quoted(site)}. Stop that one, or give this one an invite of its own.`;
}
