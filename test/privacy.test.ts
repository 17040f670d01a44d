import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ringFor, ringTotal } from "@fedspca/core";
import { parseJob } from "@fedspca/methods";
import { gram, Matrix, multiply, orthonormalBasis, range, ringDecode, seededRandom } from "@fedspca/numerics";
import {
  bytesOfDoubles,
  doublesOfBytes,
  type FromWorker,
  journalRecord,
  newPrivateKey,
  RecordLog,
  signedKey,
} from "@fedspca/protocol";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { command } from "./support/command.ts";
import { Deployment } from "./support/deployment.ts";
import { defaultNames } from "./support/in-process.ts";
import { payloadOf, playCoordinator } from "./support/peers.ts";

const SIZE = 5;
const variables = defaultNames(SIZE);
const data = { a: seededRandom(1).normalMatrix(40, SIZE), b: seededRandom(2).normalMatrix(50, SIZE) };
const [zeros, ones] = [new Float64Array(SIZE), new Float64Array(SIZE).fill(1)];
const asItIs = { variables, center: zeros, scale: ones, fill: zeros, rows: 2 };
const refusal = (pattern: RegExp) => ({ kind: "fault", fault: "refused", message: expect.stringMatching(pattern) });

describe("against a curious coordinator", () => {
  let deployment: Deployment;
  let coordinator: Awaited<ReturnType<typeof playCoordinator>>;
  const withPolicy = (policy: object) => {
    deployment.writePolicy("a", policy);
    return deployment.restartWorker("a");
  };
  beforeAll(async () => {
    deployment = await Deployment.create();
    coordinator = await playCoordinator(deployment);
    for (const [site, rows] of Object.entries(data)) {
      deployment.writeData(site, rows);
      deployment.writePolicy(site, { requireSecureSums: false });
    }
    await Promise.all(["a", "b"].map((site) => deployment.startWorker(site)));
  });
  afterAll(() => deployment.close());

  /** Asks for products along a whole basis, and turns them back into the matrix. */
  async function rebuildCovariances(secureSums: boolean) {
    const job = await coordinator.offer(["a", "b"], { secureSums });
    const directions = orthonormalBasis(seededRandom(3).normalMatrix(SIZE, SIZE));
    const payloads = [];
    for (const site of ["a", "b"]) {
      await job.round(site, 0, "standardise", asItIs);
      payloads.push(payloadOf(await job.round(site, 1, "product", { directions })));
    }
    const rebuilt = (values: Float64Array) =>
      multiply(new Matrix(SIZE, SIZE, values.slice(0, SIZE * SIZE)), directions.transpose());
    const ring = ringFor({ units: "scaled" }, parseJob({}));
    const own = rebuilt(secureSums ? ringDecode(ring, payloads[0]) : doublesOfBytes(payloads[0]));
    return { own, pooled: secureSums ? rebuilt(ringTotal(ring, SIZE * SIZE + 1, payloads)) : undefined };
  }

  test("products give away a site's covariance, unless they are masked", async () => {
    expect((await rebuildCovariances(false)).own.minus(gram(data.a)).norm()).toBeLessThan(1e-10);
    const { own, pooled } = await rebuildCovariances(true);
    expect(own.minus(gram(data.a)).norm()).toBeGreaterThan(1e10);
    expect(pooled?.minus(gram(data.a)).minus(gram(data.b)).norm()).toBeLessThan(1e-10);
  });

  test("a round is answered again for the same input and never for another, even after a restart", async () => {
    const job = await coordinator.offer(["a", "b"], {});
    await job.round("a", 0, "standardise", asItIs);
    const ask = (seed: number) =>
      job.round("a", 1, "product", { directions: seededRandom(seed).normalMatrix(SIZE, 1) });
    const first = payloadOf(await ask(1));
    expect(payloadOf(await ask(1))).toEqual(first);
    expect(await ask(2)).toMatchObject(refusal(/second, different input for round 1/));
    await deployment.restartWorker("a");
    expect(await ask(2)).toMatchObject(refusal(/second, different input for round 1/));
  });

  test("a changed roster and a step that the job did not declare are refused", async () => {
    const job = await coordinator.offer(["a", "b"], { method: "pca" });
    expect(await coordinator.ask("a", job.job, { ...job.terms, roster: ["a"] })).toMatchObject(refusal(/roster/));
    expect(await job.round("a", 0, "columns", null, job.keys.slice(0, 1))).toMatchObject(refusal(/roster/));
    expect(await job.round("a", 0, "covariance", { size: SIZE })).toMatchObject(
      refusal(/"covariance", which the job did not declare/),
    );
    expect(await job.round("b", 1, "totals", { variables })).toMatchObject(refusal(/before the sites' keys/));
  });

  test("a swapped key passes unless peers are pinned", async () => {
    async function swap() {
      const job = await coordinator.offer(["a", "b"], {});
      const forged = signedKey({ ...job.terms, job: job.job }, "b", newPrivateKey("identity"), newPrivateKey("job"));
      const halfForged = [job.keys[0], { ...job.keys[1], jobKey: forged.jobKey }];
      expect(await job.round("a", 0, "columns", null, halfForged)).toMatchObject(refusal(/not signed/));
      return job.round("a", 0, "columns", null, [job.keys[0], forged]);
    }
    expect((await swap()).kind).toBe("reply");
    const fingerprint = (await command(["fingerprint", "--state", deployment.state("b")])).stdout.trim();
    await withPolicy({ peers: { b: fingerprint } });
    expect(await swap()).toMatchObject(refusal(/rule peers: the key given for site "b"/));
    expect((await (await coordinator.offer(["a", "b"], {})).round("a", 0, "columns", null)).kind).toBe("reply");
  });

  test("two jobs on files that differ by one row give the row away, unless minRowsChanged stops the second", async () => {
    const secret = Float64Array.of(3, 1, 4, 1, 5);
    async function pooledSums(rows: Matrix): Promise<Float64Array | FromWorker> {
      deployment.writeData("a", rows);
      const job = await coordinator.offer(["a", "b"], {});
      if (job.answers[0].kind !== "accepted") return job.answers[0];
      const payloads = await Promise.all(
        ["a", "b"].map(async (site) => payloadOf(await job.round(site, 0, "totals", { variables }))),
      );
      return ringTotal(ringFor({ units: "raw" }, parseJob({})), 2 * SIZE + 3, payloads).subarray(
        SIZE + 2,
        2 * SIZE + 2,
      );
    }
    const extended = new Matrix(41, SIZE, Float64Array.from([...data.a.data, ...secret]));
    const before = (await pooledSums(data.a)) as Float64Array;
    expect(await pooledSums(extended)).toMatchObject(refusal(/rule minRowsChanged.*`fedspca allow-change`/));
    await withPolicy({ minRowsChanged: 0 });
    const after = (await pooledSums(extended)) as Float64Array;
    expect(range(SIZE).map((j) => after[j] - before[j])).toEqual([...secret].map((value) => expect.closeTo(value, 10)));
  });
});

test.each([true, false])(
  "the journal holds totals, and no site's own part of a sum (masks: %s)",
  async (secureSums) => {
    const deployment = await Deployment.create();
    onTestFinished(() => deployment.close());
    await deployment.startCoordinator();
    const line = await deployment.relay("a");
    for (const [site, rows] of Object.entries(data)) {
      deployment.writeData(site, rows);
      deployment.writePolicy(site, { requireSecureSums: false });
    }
    await Promise.all(["a", "b"].map((site) => deployment.startWorker(site)));
    const held = line.holdAfter(5000);
    const job = await (await deployment.analyst()).submit({ secureSums, lambda: 10, start: "pca" });
    await held;
    const path = join(deployment.folder, "jobs", job, "journal");
    const journal = readFileSync(path);
    const holds = (...values: number[]) => journal.includes(Buffer.from(bytesOfDoubles(Float64Array.from(values))));
    // The reply to `totals` begins with the rows, the dropped rows, and each column's observed cells.
    expect([90, 40, 50].map((rows) => holds(rows, 0, rows, rows))).toEqual([true, false, false]);
    await deployment.coordinator.stop();
    const log = new RecordLog(path);
    const sums = range(log.length)
      .slice(2)
      .map((index) => journalRecord.decode(log.read(index)));
    log.close();
    expect(new Set(sums.map((record) => record?.kind === "finished" && record.outputs.length))).toEqual(new Set([1]));
  },
);
