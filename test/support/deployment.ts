import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { initFolder, Members } from "@fedspca/coordinator";
import type { Matrix } from "@fedspca/numerics";
import type { Invite, Role } from "@fedspca/protocol";
import { type Connection, connect } from "fedspca";
import { Running, scratch } from "./command.ts";
import { toCsv } from "./data.ts";
import { freePort, Relay } from "./relay.ts";

/** A coordinator and workers as real processes on loopback, each with a folder of its own. */
export class Deployment {
  readonly files = scratch();
  readonly folder = this.files.path("coordinator");
  readonly workers = new Map<string, Running>();
  readonly relays = new Map<string, Relay>();
  coordinator!: Running;
  private readonly cleanups: (() => unknown)[] = [];

  private constructor(readonly port: number) {}

  static async create(own?: Parameters<typeof initFolder>[2]) {
    const deployment = new Deployment(await freePort());
    await initFolder(deployment.folder, `wss://127.0.0.1:${deployment.port}`, own);
    return deployment;
  }

  /** With a running coordinator, and a connected worker for each table. */
  static async start(sites: Record<string, Matrix | string>, { relayed = false, flags = [] as string[] } = {}) {
    const deployment = await Deployment.create();
    await deployment.startCoordinator(...flags);
    for (const [name, data] of Object.entries(sites)) {
      deployment.writeData(name, data);
      if (relayed) await deployment.relay(name);
    }
    await Promise.all(Object.keys(sites).map((name) => deployment.startWorker(name)));
    return deployment;
  }

  spawn(words: string[], env?: Record<string, string>) {
    const running = new Running(words, { env });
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
    writeFileSync(
      this.invite(name, role),
      JSON.stringify({ ...this.readInvite(name), url: `wss://127.0.0.1:${relay.port}` }),
    );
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
    this.files.remove();
  }
}
