import { dot, Matrix, range, seededRandom } from "@fedspca/numerics";
import {
  bytesOfDoubles,
  doublesOfBytes,
  encodeValue,
  type FromWorker,
  fromAnalyst,
  fromWorker,
  newPrivateKey,
  signedKey,
  toWorker,
  WIRE_LIMITS,
} from "@fedspca/protocol";
import fc from "fast-check";
import type { Connection } from "fedspca";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { findings, until } from "./support/command.ts";
import { wdbc } from "./support/data.ts";
import { Deployment } from "./support/deployment.ts";
import { deal, defaultNames } from "./support/in-process.ts";
import { helloOf, knock, payloadOf, playCoordinator, playWorker } from "./support/peers.ts";

const [a, b] = deal(wdbc().rows, 2);

/** Seeded junk, and the given messages repeated, cut short, and with a byte changed. */
function pester(socket: { emit(event: string, ...parts: unknown[]): unknown }, messages: Uint8Array[]) {
  const random = seededRandom(9);
  const somewhere = (message: Uint8Array) => Math.floor(random.uniform() * message.length);
  for (const junk of fc.sample(fc.oneof(fc.uint8Array(), fc.jsonValue()), { seed: 9, numRuns: 150 })) {
    socket.emit("message", junk);
    socket.emit("part", junk, junk, () => {});
    socket.emit("probe", junk);
  }
  for (const message of messages) {
    for (const _ of range(25)) {
      socket.emit("message", message);
      socket.emit("message", message.subarray(0, somewhere(message)));
      socket.emit("message", Uint8Array.from(message).with(somewhere(message), Math.floor(256 * random.uniform())));
    }
  }
  socket.emit("part", new Uint8Array(8), WIRE_LIMITS.messageBytes + 1, () => {});
}

describe("a coordinator", () => {
  let deployment: Deployment;
  let analyst: Connection;
  beforeAll(async () => {
    deployment = await Deployment.start({ a, b }, { relayed: true });
    for (const site of ["a", "b"]) deployment.writePolicy(site, { requireSecureSums: false });
    await deployment.restartWorker("a");
    analyst = await deployment.analyst();
  });
  afterAll(() => deployment.close());

  test("is not disturbed by malformed, oversized, duplicated and stale messages", async () => {
    const [settings, sites] = [{ lambda: 400, start: "pca" as const }, ["a", "b"]];
    const undisturbed = await analyst.run(settings, { sites });
    const held = deployment.relays.get("b")?.holdAfter(20_000);
    const job = await analyst.submit(settings, { sites });
    await held;
    const [site, other] = [
      await knock(deployment, helloOf(deployment, "odd")),
      await knock(deployment, helloOf(deployment, "eve", "analyst")),
    ];
    if (typeof site === "string" || typeof other === "string") throw new Error("Not let in");
    const messages = [
      fromWorker.encode({ kind: "fault", fault: "failed", message: "stop", job, ticket: 1 }),
      fromWorker.encode({ kind: "reply", payload: new Uint8Array(64), job, ticket: 2 }),
      fromAnalyst.encode({ kind: "cancel", job, ticket: 3 }),
      fromAnalyst.encode({ kind: "watch", job, ticket: 4 }),
      fromAnalyst.encode({ kind: "submit", settings: '{"components":-1}', sites, job, ticket: 5 }),
    ];
    for (const socket of [site, other]) {
      pester(socket, messages);
      socket.emit("message", new Uint8Array(3 * WIRE_LIMITS.partBytes));
      await until(() => socket.disconnected);
    }
    expect(deployment.coordinator.stderr).toMatch(/dropped a message/);
    deployment.relays.get("b")?.cut();
    expect(findings(await analyst.result(job))).toEqual(findings(undisturbed));
  });

  const columns = encodeValue({
    variables: defaultNames(30),
    leftOut: [],
    excluded: [],
    likelyIds: [],
    hasMeans: true,
    hasUnits: true,
  });
  const reply = (payload: Uint8Array): FromWorker => ({ kind: "reply", payload });
  test.each<[string, number, FromWorker, RegExp]>([
    ["NaN", 1, reply(bytesOfDoubles(new Float64Array(62).fill(Number.NaN))), /to totals with NaN/],
    ["too few numbers", 1, reply(new Uint8Array(16)), /to totals of the wrong shape/],
    ["another structure", 0, reply(encodeValue({ variables: 3 })), /to columns of the wrong shape/],
    ["endless requests for replay", 1, { kind: "behind", next: 0 }, /to totals that never catches up/],
  ])("fails a job by the name of a site that answers with %s", async (name, round, answer, cause) => {
    await playWorker(deployment, name, (request) => {
      if (request.kind === "running") return undefined;
      if (request.kind !== "offer") return request.kind === "round" && request.index < round ? reply(columns) : answer;
      return {
        kind: "accepted",
        warnings: [],
        key: signedKey(request, name, newPrivateKey("identity"), newPrivateKey("job")),
      };
    });
    const failure = await analyst.run({ secureSums: false }, { sites: ["a", name] }).catch((error) => error.message);
    expect(failure).toContain(`site "${name}" sent a reply`);
    expect(failure).toMatch(cause);
  });

  test("names the site to upgrade, before any round, when its worker does not know a step", async () => {
    const asked: string[] = [];
    await playWorker(deployment, "older", (request) => {
      asked.push(request.kind);
      if (request.kind !== "offer") return undefined;
      const key = signedKey(request, "older", newPrivateKey("identity"), newPrivateKey("job"));
      return { kind: "accepted", warnings: [], key, release: "0.1.5", steps: ["columns", "totals"] };
    });
    await expect(analyst.run({}, { sites: ["a", "older"] })).rejects.toThrow(
      /site "older" runs release 0.1.5, which does not know this job's step spread.*upgrade/,
    );
    expect(asked).not.toContain("round");
  });
});

test("a worker is not disturbed by malformed, oversized, duplicated and stale messages", async () => {
  const deployment = await Deployment.create();
  onTestFinished(() => deployment.close());
  const coordinator = await playCoordinator(deployment);
  deployment.writeData("a", a);
  deployment.writePolicy("a", { minSites: 1 });
  const worker = await deployment.startWorker("a");
  const [calm, pestered] = [await coordinator.offer(["a"], {}), await coordinator.offer(["a"], {})];
  const variables = defaultNames(30);
  for (const job of [calm, pestered]) await job.round("a", 0, "columns", null);
  const wanted = payloadOf(await pestered.round("a", 1, "totals", { variables }));

  const round = (index: number, step: string, input: unknown) =>
    toWorker.encode({ kind: "round", job: pestered.job, index, step, input: encodeValue(input), keys: [] });
  const { socket } = await coordinator.connected("a");
  pester(socket, [
    round(0, "columns", null),
    round(1, "totals", { variables }),
    round(2, "product", { directions: new Matrix(3, 1) }),
    round(99, "spread", { variables: 7 }),
    toWorker.encode({ ...pestered.terms, job: pestered.job }),
  ]);
  socket.emit("message", new Uint8Array(3 * WIRE_LIMITS.partBytes));
  await until(() => socket.disconnected);
  expect(payloadOf(await calm.round("a", 1, "totals", { variables }))).toEqual(wanted);
  expect(worker.stderr).toMatch(/dropped a malformed message/);
  expect(worker.isAlive).toBe(true);
});

describe("a lone site with wide data", () => {
  const size = 3600;
  const rows = seededRandom(1).normalMatrix(40, size).map(Math.round);
  const units = (count: number) => Matrix.from(size, count, (row, column) => Number(row === column));

  async function prepared(heartbeat = {}) {
    const deployment = await Deployment.create();
    onTestFinished(() => deployment.close());
    const coordinator = await playCoordinator(deployment, heartbeat);
    deployment.writeData("a", rows);
    deployment.writePolicy("a", { minSites: 1 });
    await deployment.startWorker("a");
    const job = await coordinator.offer(["a"], {});
    const [zeros, ones] = [new Float64Array(size), new Float64Array(size).fill(1)];
    await job.round("a", 0, "standardise", {
      variables: defaultNames(size),
      center: zeros,
      scale: ones,
      fill: zeros,
      rows: 2,
    });
    return { coordinator, job };
  }

  test("gets a reply of 50 MB through", async () => {
    const { job } = await prepared();
    const product = doublesOfBytes(payloadOf(await job.round("a", 1, "product", { directions: units(1750) })));
    expect(product.byteLength).toBeGreaterThan(50e6);
    expect(product.at(-1)).toBe(dot(rows.column(size - 1), rows.column(1749)));
  });

  test("keeps its connection while it computes for longer than the heartbeat", async () => {
    const { coordinator, job } = await prepared({ pingInterval: 200, pingTimeout: 1800 });
    const { socket } = await coordinator.connected("a");
    // Replayed rounds compute without a pause. They grow until they last long enough here to prove the point.
    const input = encodeValue({ start: units(1), earlier: units(0), leastRho: 1 });
    for (let [next, count, seconds] = [1, 200, 0]; seconds < 2.5; [next, count] = [next + count, 2 * count]) {
      const rounds = range(count).map((index) => ({ index: next + index, step: "admm-begin", input, keys: [] }));
      const started = performance.now();
      expect(await coordinator.ask("a", job.job, { kind: "replay", rounds })).toMatchObject({ next: next + count });
      seconds = (performance.now() - started) / 1000;
    }
    expect(socket.connected).toBe(true);
  });
});
