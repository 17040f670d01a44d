import { WIRE_LIMITS } from "./limits.ts";

/** What the server's and the client's sockets have in common. */
export interface EventSocket {
  emit(event: string, ...parts: unknown[]): unknown;
  on(event: string, listener: (...parts: unknown[]) => void): unknown;
}

export interface Channel {
  /** At most once: what is under way when the socket closes is lost, and must be asked for again. */
  send(message: Uint8Array): void;
}

/**
 * Whole messages over one socket. A large one goes in parts, each after the last is acknowledged: sent at once on a
 * slow line, it would hold back the heartbeat until the connection was given up.
 */
export function openChannel(
  socket: EventSocket,
  receive: (message: Uint8Array) => void,
  onMisuse: (cause: string) => void,
): Channel {
  let parts: Uint8Array[] = [];
  let received = 0;
  const deliver = (message: Uint8Array): void => {
    try {
      receive(message);
    } catch (error) {
      // socket.io does not catch what a listener throws.
      onMisuse(`a message could not be handled: ${error}`);
    }
  };
  socket.on("message", (message) => {
    if (message instanceof Uint8Array) deliver(message);
    else onMisuse("a message is not binary");
  });
  socket.on("part", (part, total, acknowledge) => {
    const fits = typeof total === "number" && total <= WIRE_LIMITS.messageBytes;
    if (!(fits && part instanceof Uint8Array && typeof acknowledge === "function" && received + part.length <= total)) {
      [parts, received] = [[], 0];
      onMisuse("a message is too large, or its parts do not fit");
      return;
    }
    parts.push(part);
    received += part.length;
    acknowledge();
    if (received < total) return;
    const whole = Buffer.concat(parts);
    [parts, received] = [[], 0];
    deliver(whole);
  });

  const queue: Uint8Array[] = [];
  const sendFrom = (offset: number): void => {
    const [message] = queue;
    const end = offset + WIRE_LIMITS.partBytes;
    socket.emit("part", message.subarray(offset, end), message.length, () => {
      if (end >= message.length) queue.shift();
      if (queue.length > 0) sendFrom(end < message.length ? end : 0);
    });
  };
  return {
    send(message) {
      if (message.length <= WIRE_LIMITS.partBytes) socket.emit("message", message);
      else if (queue.push(message) === 1) sendFrom(0);
    },
  };
}
