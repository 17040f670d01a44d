import { WIRE_LIMITS } from "./limits.ts";

/** Up to this size a message goes at once. It is also the smallest part. */
const SMALL_BYTES = 16 * 2 ** 10;
/** How long a part should keep the line busy, and so the longest that a heartbeat waits behind one. */
const PART_MS = 400;

/** What the server's and the client's sockets have in common. */
export interface EventSocket {
  emit(event: string, ...parts: unknown[]): unknown;
  on(event: string, listener: (...parts: unknown[]) => void): unknown;
}

export interface Channel {
  /**
   * At most once: what is under way when the socket closes is lost, and must be asked for again. A small message
   * overtakes large ones, so that one job need not wait for another's. One sent `inTurn` passes none, and none passes it.
   */
  send(message: Uint8Array, inTurn?: boolean): void;
}

/**
 * Whole messages over one socket. A large one goes in parts, each after the last is acknowledged: sent at once on a
 * slow line, it would hold back the heartbeat until the connection was given up. Parts start small, and grow
 * to what the line carries in `PART_MS`.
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

  const queue: { message: Uint8Array; inTurn: boolean }[] = [];
  let [partBytes, roundTripMs] = [2 * SMALL_BYTES, Number.POSITIVE_INFINITY];
  const adapt = (bytes: number, tookMs: number): void => {
    roundTripMs = Math.min(roundTripMs, tookMs);
    const fitting = (bytes * (roundTripMs + PART_MS)) / tookMs;
    const most = Math.min(2 * partBytes, WIRE_LIMITS.partBytes);
    // The short end of a message tells nothing of the line, unless even that was slow.
    if (bytes === partBytes || fitting < bytes) partBytes = Math.floor(Math.max(Math.min(fitting, most), SMALL_BYTES));
  };
  const sendFrom = (offset: number): void => {
    const [{ message }] = queue;
    const [end, sent] = [Math.min(offset + partBytes, message.length), performance.now()];
    socket.emit("part", message.subarray(offset, end), message.length, () => {
      adapt(end - offset, performance.now() - sent);
      if (end >= message.length) queue.shift();
      if (queue.length > 0) sendFrom(end < message.length ? end : 0);
    });
  };
  return {
    send(message, inTurn = false) {
      const waits = queue.some((earlier) => inTurn || earlier.inTurn);
      if (message.length <= SMALL_BYTES && !waits) socket.emit("message", message);
      else if (queue.push({ message, inTurn }) === 1) sendFrom(0);
    },
  };
}
