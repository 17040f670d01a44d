import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { setTimeout as pause } from "node:timers/promises";

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

type Direction = "up" | "down";

/** A TCP relay on loopback, to cut, delay or slow a client's line to the coordinator. */
export class Relay {
  /** Added in each direction. */
  delayMs = 0;
  /** In each direction. */
  bytesPerSecond = Number.POSITIVE_INFINITY;
  /** How many connections have been made. */
  connections = 0;
  private readonly sockets = new Set<Socket>();
  private releases: (() => void)[] = [];
  private trap?: { direction: Direction; bytes: number; spring: () => void };
  private readonly server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ port: this.target, host: "127.0.0.1", noDelay: true });
    let held: (() => void)[] | undefined;
    this.connections += 1;
    const forward = (from: Socket, to: Socket, direction: Direction) => {
      let [busyUntil, queue] = [0, Promise.resolve()];
      const later = (act: () => void, bytes = 0) => {
        if (this.delayMs === 0 && this.bytesPerSecond === Number.POSITIVE_INFINITY) return act();
        busyUntil = Math.max(busyUntil, performance.now()) + (1000 * bytes) / this.bytesPerSecond;
        const due = pause(busyUntil + this.delayMs - performance.now());
        queue = queue.then(() => due).then(act);
      };
      this.sockets.add(from);
      from.on("error", () => {}).on("close", () => this.sockets.delete(from) && later(() => to.destroy()));
      from.on("data", (chunk) => {
        if (this.trap?.direction === direction) this.trap.bytes -= chunk.length;
        if (this.trap && this.trap.bytes < 0) {
          held ??= [];
          this.releases.push(() => {
            for (const pass of held ?? []) pass();
            held = undefined;
          });
          this.trap.spring();
          this.trap = undefined;
        }
        const pass = () => later(() => to.write(chunk), chunk.length);
        if (held) held.push(pass);
        else pass();
      });
    };
    forward(client, upstream, "up");
    forward(upstream, client, "down");
  });

  private constructor(private readonly target: number) {}

  static async start(target: number) {
    const relay = new Relay(target);
    await once(relay.server.listen(0, "127.0.0.1"), "listening");
    return relay;
  }

  get port() {
    return (this.server.address() as AddressInfo).port;
  }

  /** Lets so many bytes pass, and then holds back the rest of that connection: a message is caught in mid-flight. */
  holdAfter(bytes: number, direction: Direction = "up") {
    return new Promise<void>((spring) => {
      this.trap = { direction, bytes, spring };
    });
  }

  /** Lets all that was held pass after all. */
  release() {
    for (const release of this.releases.splice(0)) release();
  }

  disarm() {
    this.trap = undefined;
  }

  cut() {
    for (const socket of this.sockets) socket.destroy();
  }

  close() {
    this.cut();
    this.server.close();
  }
}
