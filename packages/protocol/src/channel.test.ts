import { EventEmitter } from "node:events";
import { expect, test } from "vitest";
import { openChannel } from "./channel.ts";

test.each([
  [false, [1, 2, 100_000]],
  [true, [100_000, 1, 2]],
])("with inTurn %s, a large message and two small ones arrive as %j", async (inTurn, order) => {
  const line = new EventEmitter();
  const socket = { on: line.on.bind(line), emit: (...event) => setImmediate(() => line.emit(...event)) };
  const arrived: number[] = [];
  const channel = openChannel(socket, ({ length }) => arrived.push(length), expect.unreachable);
  channel.send(new Uint8Array(100_000));
  channel.send(new Uint8Array(1), inTurn);
  channel.send(new Uint8Array(2));
  await expect.poll(() => arrived).toEqual(order);
});
