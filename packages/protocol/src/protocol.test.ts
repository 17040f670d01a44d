import { appendFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Matrix, range, ringAdd, ringDecode, ringEncode, seededRandom } from "@fedspca/numerics";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import {
  decodeValue,
  encodeValue,
  fromWorker,
  isSigned,
  newPrivateKey,
  pairwiseMasker,
  RecordLog,
  signedKey,
  toWorker,
} from "./index.ts";

test("any value survives the wire", () => {
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(null, true, false, 0, -0, ""),
      fc.double(),
      fc.string({ unit: "grapheme" }),
      fc.float64Array(),
      fc.float64Array().map((data) => new Matrix(1, data.length, data)),
      fc.array(tie("value")),
      fc.dictionary(fc.string(), tie("value"), { noNullPrototype: true }),
    ),
  }));
  fc.assert(
    fc.property(value, (sent) => void expect(decodeValue(encodeValue(sent))).toEqual(sent)),
    { seed: 1, numRuns: 300 },
  );
});

test("a message keeps its tag and its empty fields, and a job's id cannot be a path", () => {
  const message = { kind: "reply", job: "0123456789ab", ticket: 7, payload: Buffer.alloc(0) } as const;
  expect(fromWorker.decode(fromWorker.encode(message))).toEqual(message);
  expect(toWorker.decode(toWorker.encode({ kind: "replay", rounds: [], job: "../../outside" }))).toBeUndefined();
});

test("a record log cut at any byte keeps its whole records, and goes on", () => {
  const folder = mkdtempSync(join(tmpdir(), "records-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const path = join(folder, "log");
  const contents = (extra?: string) => {
    const log = new RecordLog(path);
    if (extra) log.append(Buffer.from(extra));
    const records = range(log.length).map((index) => log.read(index).toString());
    log.close();
    return records;
  };
  const ends = ["first", "second"].map((record) => contents(record) && readFileSync(path).length);
  const whole = readFileSync(path);
  for (const length of range(whole.length + 1)) {
    writeFileSync(path, whole.subarray(0, length));
    const kept = ["first", "second"].filter((_, index) => ends[index] <= length);
    expect(contents("next")).toEqual([...kept, "next"]);
  }
  appendFileSync(path, Buffer.alloc(40));
  expect(contents()).toEqual(["first", "second", "next"]);
});

const terms = (count: number) => ({
  job: "0123456789ab",
  analyst: "ann",
  settings: "{}",
  roster: range(count).map(String),
});

test.each([2, 3, 100])("masks hide each of %i replies, and cancel exactly", (count) => {
  const ring = { words: 8, fractionBits: 256 };
  const privateKeys = range(count).map(() => newPrivateKey("job"));
  const identity = newPrivateKey("identity");
  const keys = privateKeys.map((key, site) => signedKey(terms(count), `${site}`, identity, key));
  const random = seededRandom(count);
  const [plain, masked] = [new Uint8Array(64 * 43), new Uint8Array(64 * 43)];
  for (const [site, key] of privateKeys.entries()) {
    const values = Float64Array.from(range(43), (power) => random.normal() * 10 ** (power - 18));
    const reply = ringEncode(ring, values) as Uint8Array;
    const nextRound = reply.slice();
    ringAdd(ring, plain, reply);
    const mask = pairwiseMasker("0123456789ab", `${site}`, key, keys);
    mask(ring, reply, 5, new Uint8Array(32));
    mask(ring, nextRound, 6, new Uint8Array(32));
    expect(Math.min(...ringDecode(ring, reply).map(Math.abs))).toBeGreaterThan(1e60);
    expect(nextRound).not.toEqual(reply);
    ringAdd(ring, masked, reply);
  }
  expect(masked).toEqual(plain);
});

test("a key's signature covers the roster and the settings", () => {
  const key = signedKey(terms(3), "0", newPrivateKey("identity"), newPrivateKey("job"));
  expect([terms(3), terms(2), { ...terms(3), settings: "{ }" }].map((told) => isSigned(told, key))).toEqual([
    true,
    false,
    false,
  ]);
});
