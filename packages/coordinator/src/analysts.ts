import { FedspcaError, faultOf } from "@fedspca/core";
import {
  type FromAnalyst,
  fromAnalyst,
  type Log,
  openChannel,
  type Tag,
  type ToAnalyst,
  toAnalyst,
} from "@fedspca/protocol";
import type { Socket } from "socket.io";
import type { Members } from "./enrolment/members.ts";
import type { Inquiries } from "./inquiries.ts";
import type { Jobs } from "./jobs/jobs.ts";
import { analystStatus } from "./jobs/status.ts";

export interface AnalystServices {
  readonly jobs: Jobs;
  readonly members: Members;
  readonly inquiries: Inquiries;
  readonly log: Log;
  /** Called before each request, so that none is served after a revocation. */
  isStillValid(): boolean;
  signIn(): string;
}

/** Answers one analyst's connection. Losing it changes nothing for the jobs. */
export function serveAnalyst(
  analyst: string,
  socket: Socket,
  { jobs, members, inquiries, log, isStillValid, signIn }: AnalystServices,
): void {
  const watching = new Map<number, () => void>();
  const drop = (cause: string): void => log.warn({ analyst }, `dropped a message: ${cause}`);
  const document = (json: string): ToAnalyst => ({ kind: "document", json });

  function respond({ job, ticket }: Tag, answer: () => ToAnalyst | undefined): void {
    let message: ToAnalyst | undefined;
    try {
      message = answer();
    } catch (error) {
      message = {
        kind: "fault",
        ...faultOf(error),
      };
    }
    if (message) channel.send(toAnalyst.encode({ ...message, job, ticket }));
  }

  function handle(request: FromAnalyst & Tag): ToAnalyst | undefined {
    const { job, ticket } = request;
    if (request.kind === "status") return document(JSON.stringify(analystStatus(jobs, members, analyst)));
    if (request.kind === "signIn") return document(JSON.stringify(signIn()));
    if (request.kind === "inquire") {
      const answers = inquiries.ask(analyst, request.settings, request.sites);
      void answers.then((all) => respond(request, () => document(JSON.stringify(all))));
      return undefined;
    }
    if (job === "") throw new FedspcaError("input", "The request names no job.");
    if (request.kind === "submit") jobs.submit(job, analyst, request.settings, request.sites);
    else if (request.kind === "cancel") jobs.cancel(job, analyst);
    else {
      watching.get(ticket)?.();
      const stop = jobs.watch(job, analyst, {
        onProgress: (batch) => respond(request, () => ({ kind: "progress", json: JSON.stringify(batch) })),
        onEnd() {
          watching.delete(ticket);
          respond(request, () => document(jobs.result(job, analyst)));
        },
      });
      watching.set(ticket, stop);
      return undefined;
    }
    return { kind: "done" };
  }

  const receive = (bytes: Uint8Array): void => {
    const request = fromAnalyst.decode(bytes);
    if (!request) drop("it is malformed");
    else if (isStillValid()) respond(request, () => handle(request));
  };
  const channel = openChannel(socket, receive, drop);
  socket.on("disconnect", () => {
    for (const stop of watching.values()) stop();
  });
}
