import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

type Direction = "up" | "down";

/** A TCP relay on loopback, to cut or delay a client's line to the coordinator. */
export class Relay {
  /** Added in each direction. */
  delayMs = 0;
  private readonly sockets = new Set<Socket>();
  private trap?: { direction: Direction; bytes: number; spring: () => void };
  private readonly server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ port: this.target, host: "127.0.0.1", noDelay: true });
    let held = false;
    const forward = (from: Socket, to: Socket, direction: Direction) => {
      const later = (act: () => void) => (this.delayMs > 0 ? setTimeout(act, this.delayMs) : act());
      this.sockets.add(from);
      from.on("error", () => {}).on("close", () => this.sockets.delete(from) && later(() => to.destroy()));
      from.on("data", (chunk) => {
        if (this.trap?.direction === direction) this.trap.bytes -= chunk.length;
        if (this.trap && this.trap.bytes < 0) {
          held = true;
          this.trap.spring();
          this.trap = undefined;
        }
        if (!held) later(() => to.write(chunk));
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

  /** Lets so many bytes pass, and then swallows the rest of that connection: a message is caught in mid-flight. */
  holdAfter(bytes: number, direction: Direction = "up") {
    return new Promise<void>((spring) => {
      this.trap = { direction, bytes, spring };
    });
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
