import { randomInt } from "node:crypto";
import { FedspcaError, quoted } from "@fedspca/core";
import { FIRST_RELEASE, needsUpgrade } from "@fedspca/methods";
import {
  type Channel,
  type FromWorker,
  fromWorker,
  helloSchema,
  type Log,
  openChannel,
  type Status,
  type Tag,
  type ToWorker,
  toWorker,
} from "@fedspca/protocol";
import type { Socket } from "socket.io";
import { dismiss, takenCause } from "./enrolment/gate.ts";
import { describeWaits, isAwaited, obstacleOf, overdue, type Timeouts, type Wait } from "./patience.ts";

const PROBE_MS = 3000;

/** The same request for some of a job's sites. */
export interface Request {
  readonly sites: readonly string[];
  readonly message: ToWorker;
  /** What in it a worker of the first release would not understand. Such a worker cannot say so itself. */
  readonly newer?: string;
}

export type Answer = Exclude<FromWorker, { kind: "fault" | "waiting" }>;

export interface Answers {
  readonly bySite: Map<string, Answer>;
  /** Sent and received. */
  readonly bytes: number;
}

interface Asked extends Wait, Pick<Request, "newer"> {
  readonly bytes: Uint8Array;
  readonly isOffer: boolean;
}

interface Exchange {
  readonly job: string;
  readonly ticket: number;
  readonly timeouts: Timeouts;
  readonly pending: Map<string, Asked>;
  readonly bySite: Map<string, Answer>;
  bytes: number;
  resolve(answers: Answers): void;
  reject(error: FedspcaError): void;
}

/** The sites' connections. A request outlives them: it is sent again to each site that returns without having answered. */
export class Sites {
  /** Of the exchanges that have been completed. */
  readonly traffic = { exchanges: 0, bytes: 0 };
  private readonly connections = new Map<string, { socket: Socket; channel: Channel; release: string }>();
  private readonly changed = new Map<string, string>();
  /** At most one for each job. */
  private readonly exchanges = new Map<string, Exchange>();
  private ticket = randomInt(2 ** 31);

  constructor(
    private readonly log: Log,
    private readonly jobsOf: (site: string) => string[],
  ) {}

  isOnline(site: string): boolean {
    return this.connections.has(site);
  }

  releaseOf(site: string): string | undefined {
    return this.connections.get(site)?.release;
  }

  /** By default, of the sites that have connected since the start. */
  statusOf(names: readonly string[] = [...this.changed.keys()]): Status["sites"] {
    const pending = [...this.exchanges.values()].flatMap((exchange) => [...exchange.pending]);
    const awaited = new Set(pending.filter(([, asked]) => isAwaited(asked)).map(([site]) => site));
    return names.map((name) => ({
      name,
      online: this.isOnline(name),
      since: this.changed.get(name),
      release: this.releaseOf(name),
      awaited: (this.isOnline(name) && awaited.has(name)) || undefined,
    }));
  }

  /** Whether a live worker holds the name. A connection that a crash left behind does not answer. */
  async isTaken(site: string): Promise<boolean> {
    const socket = this.connections.get(site)?.socket;
    if (!socket) return false;
    return new Promise((resolve) => {
      const gone = (): void => resolve(false);
      socket
        .once("disconnect", gone)
        .timeout(PROBE_MS)
        .emit("probe", (error: unknown) => {
          socket.off("disconnect", gone);
          resolve(!error);
        });
    });
  }

  attach(site: string, socket: Socket, address: string): void {
    const stale = this.connections.get(site)?.socket;
    if (stale) dismiss(stale, takenCause(site));
    const drop = (cause: string): void => this.log.warn({ site }, `dropped a message: ${cause}`);
    const receive = (bytes: Uint8Array): void => {
      const answer = fromWorker.decode(bytes);
      if (answer) this.receive(site, answer, bytes.length);
      else drop("it is malformed");
    };
    const channel = openChannel(socket, receive, drop);
    const release = helloSchema.parse(socket.handshake.auth).release ?? FIRST_RELEASE;
    this.connections.set(site, { socket, channel, release });
    this.changed.set(site, new Date().toISOString());
    this.log.info({ site, siteRelease: release, address }, "site connected");
    socket.on("disconnect", (cause) => {
      this.connections.delete(site);
      this.changed.set(site, new Date().toISOString());
      this.log.info({ site, cause }, "site disconnected");
    });
    this.tellRunning(site);
    for (const exchange of this.exchanges.values()) this.send(site, exchange);
  }

  /** Lets the site close the jobs that have ended. */
  tellRunning(site: string): void {
    // An inquiry is no job, but its answer too must not be dropped.
    const asked = [...this.exchanges.values()].filter(({ pending }) => pending.has(site)).map(({ job }) => job);
    const jobs = [...new Set([...this.jobsOf(site), ...asked])];
    this.connections.get(site)?.channel.send(toWorker.encode({ kind: "running", jobs }), true);
  }

  /** Resolves when every site has answered. Rejects at the first fault, naming the site. */
  ask(job: string, timeouts: Timeouts, requests: readonly Request[]): Promise<Answers> {
    this.ticket = (this.ticket + 1) % 2 ** 32;
    const { ticket } = this;
    return new Promise((resolve, reject) => {
      const exchange: Exchange = {
        job,
        ticket,
        timeouts,
        pending: new Map(),
        bySite: new Map(),
        bytes: 0,
        resolve,
        reject,
      };
      this.exchanges.set(job, exchange);
      for (const { sites, message, newer } of requests) {
        const bytes = toWorker.encode({ ...message, job, ticket });
        for (const site of sites) {
          exchange.pending.set(site, {
            bytes,
            newer,
            away: 0,
            silent: 0,
            isOffer: message.kind === "offer",
            awaitsApproval: false,
          });
          this.send(site, exchange);
        }
      }
    });
  }

  abandon(job: string): void {
    this.exchanges.delete(job);
  }

  waitingOf(job: string): string | undefined {
    return describeWaits([...(this.exchanges.get(job)?.pending ?? [])], (site) => this.isOnline(site));
  }

  /** Called as time passes: fails the jobs whose sites are overdue, and repeats the offers that were put off. */
  tick(seconds: number): void {
    for (const [job, exchange] of this.exchanges) {
      for (const [site, asked] of exchange.pending) {
        if (this.isOnline(site) && !obstacleOf(asked)) asked.silent += seconds;
        else asked.away += seconds;
        if (asked.isOffer && (asked.awaitsApproval || asked.obstacle)) this.send(site, exchange);
        const failure = overdue(site, asked, exchange.timeouts);
        if (failure) this.fail(job, new FedspcaError("failed", failure));
      }
    }
  }

  private send(site: string, exchange: Exchange): void {
    const asked = exchange.pending.get(site);
    const connection = this.connections.get(site);
    if (!asked || !connection) return;
    if (asked.newer && connection.release === FIRST_RELEASE) {
      this.fail(exchange.job, needsUpgrade(site, FIRST_RELEASE, asked.newer));
      return;
    }
    exchange.bytes += asked.bytes.length;
    connection.channel.send(asked.bytes);
  }

  private receive(site: string, answer: FromWorker & Tag, bytes: number): void {
    const exchange = this.exchanges.get(answer.job);
    const asked = exchange?.ticket === answer.ticket ? exchange.pending.get(site) : undefined;
    // Stale and repeated answers are ordinary after a reconnection.
    if (!exchange || !asked) return;
    exchange.bytes += bytes;
    if (answer.kind === "fault") {
      const isPattern = this.releaseOf(site) === FIRST_RELEASE && /^there is no column "[^"]*\*/.test(answer.message);
      const hint = isPattern
        ? ` Its release ${FIRST_RELEASE} knows no patterns; ask the site to upgrade its worker.`
        : "";
      this.fail(answer.job, new FedspcaError(answer.fault, `site ${quoted(site)}: ${answer.message}${hint}`));
    } else if (answer.kind === "waiting" && answer.cause) asked.obstacle = { cause: answer.cause, heard: Date.now() };
    else if (answer.kind === "waiting") Object.assign(asked, { awaitsApproval: true, silent: 0, away: 0 });
    else {
      exchange.pending.delete(site);
      exchange.bySite.set(site, answer);
      if (exchange.pending.size > 0) return;
      this.exchanges.delete(answer.job);
      this.traffic.exchanges += 1;
      this.traffic.bytes += exchange.bytes;
      exchange.resolve({ bySite: exchange.bySite, bytes: exchange.bytes });
    }
  }

  private fail(job: string, error: FedspcaError): void {
    this.exchanges.get(job)?.reject(error);
    this.exchanges.delete(job);
  }
}
