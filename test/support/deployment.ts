import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import type { IncomingMessage } from "node:http";
import { get } from "node:https";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { initFolder, Members } from "@fedspca/coordinator";
import type { Matrix } from "@fedspca/numerics";
import { CoordinatorAgent, type Invite, type Role } from "@fedspca/protocol";
import { type Connection, connect, type JobSettings } from "fedspca";
import { Running, scratch } from "./command.ts";
import { toCsv } from "./data.ts";
import { Disk } from "./disk.ts";
import { freePort, Relay } from "./relay.ts";

type Address = { authority?: string; host?: string; path?: string };

/** A coordinator and workers as real processes on loopback, each with a folder of its own. */
export class Deployment {
  readonly files = scratch();
  readonly folder = this.files.path("coordinator");
  readonly workers = new Map<string, Running>();
  readonly relays = new Map<string, Relay>();
  coordinator!: Running;
  private readonly disks: Disk[] = [];
  private readonly cleanups: (() => unknown)[] = [];

  private constructor(readonly port: number) {}

  static async create(
    own?: Parameters<typeof initFolder>[2],
    { authority, host = "127.0.0.1", path = "" }: Address = {},
  ) {
    const deployment = new Deployment(await freePort());
    await initFolder(deployment.folder, `wss://${host}:${deployment.port}${path}`, own, authority);
    return deployment;
  }

  /** With a running coordinator, and a connected worker for each table. */
  static async start(sites: Record<string, Matrix | string>, { relayed = false, flags = [] as string[] } = {}) {
    const deployment = await Deployment.create();
    await deployment.startAll(sites, { relayed, flags });
    return deployment;
  }

  async startAll(sites: Record<string, Matrix | string>, { relayed = false, flags = [] as string[] } = {}) {
    await this.startCoordinator(...flags);
    for (const [name, data] of Object.entries(sites)) {
      this.writeData(name, data);
      if (relayed) await this.relay(name);
    }
    await Promise.all(Object.keys(sites).map((name) => this.startWorker(name)));
  }

  /** Submits a job, and returns once the site's reply to some round is caught in its relay. Cutting that frees it. */
  async stuck(analyst: Connection, job: JobSettings, site: string, afterBytes: number) {
    const held = this.relays.get(site)?.holdAfter(afterBytes);
    const id = await analyst.submit(job, { sites: [...this.workers.keys()] });
    await held;
    return id;
  }

  /** The events of a site's audit log. */
  audit(site: string): { event: string; job: string; again?: boolean; bytes?: number; message?: string }[] {
    const lines = readFileSync(join(this.state(site), "audit.jsonl"), "utf8").split("\n");
    return lines.slice(0, -1).map((line) => JSON.parse(line));
  }

  /** Asks the coordinator for a page, as a member's client would. */
  async get(path: string, headers: Record<string, string> = {}) {
    const invite = this.readInvite("ann", "analyst");
    const asked = get(invite.url.replace("wss:", "https:") + path, { agent: new CoordinatorAgent(invite), headers });
    const [response] = (await once(asked, "response")) as [IncomingMessage];
    return { status: response.statusCode, headers: response.headers, body: await text(response) };
  }

  /** Moves a folder onto a small disk of its own. */
  mount(folder: string) {
    const disk = new Disk(folder);
    this.disks.push(disk);
    return disk;
  }

  spawn(words: string[], env?: Record<string, string>, program?: string[]) {
    const running = new Running(words, { env, program });
    this.cleanups.push(() => running.stop());
    return running;
  }

  startCoordinator(...flags: string[]) {
    this.coordinator = this.spawn(["coordinator", this.folder, ...flags]);
    return this.coordinator.says(/listening/);
  }

  /** The path of a member's invite, which is made on first use. */
  invite(name: string, role: Role = "site") {
    const path = this.files.path(`${name}.invite`);
    if (!existsSync(path)) writeFileSync(path, JSON.stringify(new Members(this.folder).invite(name, role)));
    return path;
  }

  readInvite(name: string, role: Role = "site"): Invite {
    return JSON.parse(readFileSync(this.invite(name, role), "utf8"));
  }

  /** Routes a member's line through a relay. */
  async relay(name: string, role: Role = "site") {
    const relay = await Relay.start(this.port);
    this.relays.set(name, relay);
    this.cleanups.push(() => relay.close());
    const invite = this.readInvite(name, role);
    writeFileSync(this.invite(name), JSON.stringify({ ...invite, url: invite.url.replace(/:\d+/, `:${relay.port}`) }));
    return relay;
  }

  state(name: string) {
    return this.files.path(`${name}-state`);
  }

  writeData(name: string, data: Matrix | string) {
    writeFileSync(this.files.path(`${name}.csv`), typeof data === "string" ? data : toCsv(data));
  }

  writePolicy(name: string, policy: object) {
    writeFileSync(this.files.path(`${name}.yaml`), JSON.stringify(policy));
  }

  workerWords(name: string, { invite = this.invite(name), state = this.state(name) } = {}) {
    const policy = this.files.path(`${name}.yaml`);
    const data = this.files.path(`${name}.csv`);
    return [
      "worker",
      "--invite",
      invite,
      "--data",
      data,
      "--state",
      state,
      ...(existsSync(policy) ? ["--policy", policy] : []),
    ];
  }

  async startWorker(name: string, env?: Record<string, string>) {
    const worker = this.spawn(this.workerWords(name), env);
    this.workers.set(name, worker);
    return worker.says(/"connected to/);
  }

  async restartWorker(name: string) {
    await this.workers.get(name)?.stop();
    return this.startWorker(name);
  }

  async analyst(name = "ann"): Promise<Connection> {
    const connection = await connect(this.invite(name, "analyst"));
    this.cleanups.push(() => connection.close());
    return connection;
  }

  onClose(cleanup: () => unknown) {
    this.cleanups.push(cleanup);
  }

  async close() {
    await Promise.all(this.cleanups.map((cleanup) => cleanup()));
    for (const disk of this.disks) disk.unmount();
    this.files.remove();
  }
}
